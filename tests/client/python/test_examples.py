import numpy as np
from scipy import optimize

import logistic_regression
import smooth_plus_piecewise_linear as denoising
from support import ROOT, figure, near, run_example


def test_every_example_is_run_by_a_test():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [p.name for p in (ROOT / "examples").glob("*.py") if f'"{p.name}"' not in tests] == []


def test_first(tmp_path):
    # Four of the five points lie on 1 + 2t, and the other is 33 above it.
    assert run_example("first.py", cwd=tmp_path) == "converged [1. 2.] 33.000\n"
    assert len((ROOT / "examples" / "first.py").read_text().splitlines()) <= 10


def test_logistic_regression(tmp_path):
    output = run_example("logistic_regression.py", "--processes", "1", cwd=tmp_path)
    shards = [logistic_regression.shard_loss(shard) for shard in range(logistic_regression.SHARDS)]
    reference = optimize.minimize(
        lambda x: tuple(map(sum, zip(*(loss(x) for loss in shards), strict=True))),
        np.zeros(logistic_regression.FEATURES),
        jac=True,
        tol=1e-8,
    )
    losses = {line.split()[0]: figure(line, "loss") for line in output.splitlines()[:4]}
    assert losses.pop("auto") == near(reference.fun, 1e-7)
    assert list(losses.values()) == [near(reference.fun, 1e-2)] * 3
    assert (tmp_path / "logistic_regression.png").exists()


def test_smooth_plus_piecewise_linear(tmp_path):
    output = run_example("smooth_plus_piecewise_linear.py", cwd=tmp_path)
    # The dual is least squares over a box.
    differences, box = np.diff(np.eye(denoising.SIZE)), (-denoising.WEIGHT, denoising.WEIGHT)
    dual = optimize.lsq_linear(differences, denoising.NOISY, box, method="bvls")
    assert output.startswith("converged")
    assert figure(output, ", at") == near(denoising.NOISY @ denoising.NOISY / 2 - dual.cost)


def test_pyomo_lot_sizing(tmp_path):
    output = run_example("pyomo_lot_sizing.py", cwd=tmp_path)
    bounds = [figure(output, label) for label in ("LP bound:", "Lagrangian bound:", "optimum:")]
    assert output.startswith("converged")
    assert bounds[0] < 0.9 * bounds[2] < bounds[1] <= bounds[2]
