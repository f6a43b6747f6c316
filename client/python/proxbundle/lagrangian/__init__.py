"""Lagrangian decomposition: from linking rows and block solvers to a bound, prices and a solution.

The model is: optimise constant + the sum of cost_k'x_k, where each x_k lies in its block and
lower <= the sum of matrix_k x_k <= upper.
"""

from proxbundle.lagrangian._coordinator import Solution, serve, solve
from proxbundle.lagrangian._model import Block, BlockAnswer, Model, Row

__all__ = ["Block", "BlockAnswer", "Model", "Row", "Solution", "serve", "solve"]
