import numpy as np

import proxbundle

matrix, target = np.array([[1, 0], [1, 1], [1, 2], [1, 3], [1, 4]]), np.array([1, 3, 5, 40, 9])
result = proxbundle.minimize(  # Fits a line by least absolute deviations, past the outlier.
    lambda x: (abs(matrix @ x - target).sum(), matrix.T @ np.sign(matrix @ x - target)), x0=[0, 0]
)
print(result.status, result.x.round(3), f"{result.value:.3f}")
