import numpy as np
import pytest
from scipy import optimize

import proxbundle
from support import near


def solve(client, **keywords):
    options = {"server": client, **keywords.pop("options", {})}
    keywords = {"jac": True, "method": proxbundle.scipy_method, "options": options, **keywords}
    return optimize.minimize(
        lambda x, at: (abs(x - at).sum(), np.sign(x - at)), [0, 0], args=([3, -2],), **keywords
    )


@pytest.mark.parametrize(
    ("bounds", "minimum"),
    [(None, 0), ([(None, 1), (-1, None)], 3), (optimize.Bounds(-0.5, 0.5), 4)],
)
def test_bounds(client, bounds, minimum):
    result = solve(client, bounds=bounds, tol=1e-8)
    assert (result.success, result.status, result.fun) == (True, 0, near(minimum, 1e-8))
    assert result.nfev == result.nit == result.proxbundle.rounds


def test_bounds_of_another_length_are_named(client):
    with pytest.raises(ValueError, match="bounds has 3 pairs, but x0 has 2 entries"):
        solve(client, bounds=[(0, 1)] * 3)


def test_a_linear_constraint(client):
    assert solve(client, constraints=optimize.LinearConstraint([1, 1], 4)).fun == near(3)


def test_maxiter(client):
    result = solve(client, options={"maxiter": 1})
    assert (result.success, result.nit) == (False, 1)


def test_both_kinds_of_callback(client):
    points = []
    result = solve(client, callback=lambda xk: points.append(xk))
    assert len(points) == result.nit
    assert (points[-1] == result.x).all()

    def stop(intermediate_result):
        assert intermediate_result.fun == 5
        raise StopIteration

    assert solve(client, callback=stop).message.startswith("cancelled")


def test_a_subgradient_is_required(client):
    with pytest.raises(ValueError, match="needs a subgradient"):
        solve(client, jac=None)


def test_an_unknown_option_warns_as_it_does_in_scipy(client):
    with pytest.warns(optimize.OptimizeWarning, match="Unknown solver options: ftol, maxfun"):
        assert solve(client, options={"maxfun": 5, "ftol": 1e-9}).success
