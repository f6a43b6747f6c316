"""Denoises a signal by `accelerated_polyhedral`: minimise |x - y|^2 / 2 + weight * variation(x).

The quadratic is given to the server, which treats it exactly. Only the total variation, which is
piecewise linear, is behind the oracle and modelled by cutting planes.
"""

import numpy as np
from scipy import sparse

import proxbundle

SIZE, WEIGHT = 40, 0.6
CLEAN = np.repeat([0.0, 2.0, -1.0, 1.0], SIZE // 4)
NOISY = CLEAN + np.random.default_rng(0).normal(scale=0.3, size=SIZE)


def variation(x: np.ndarray) -> tuple[np.ndarray, sparse.spmatrix]:
    """A component for each pair of neighbours, so that two cuts describe each exactly."""
    signs = WEIGHT * np.sign(np.diff(x))
    return signs * np.diff(x), sparse.diags([-signs, signs], [0, 1], shape=(SIZE - 1, SIZE))


def main() -> None:
    result = proxbundle.minimize(
        variation,
        NOISY,
        components=SIZE - 1,
        quadratic=sparse.identity(SIZE),
        linear=-NOISY,
        constant=NOISY @ NOISY / 2,
        method="accelerated_polyhedral",
        progress=True,
    )
    print(f"{result.status} after {result.rounds} rounds, at {result.value:.6f}")
    print(f"error before: {np.linalg.norm(NOISY - CLEAN):.3f}")
    print(f"error after:  {np.linalg.norm(result.x - CLEAN):.3f}")


if __name__ == "__main__":
    main()
