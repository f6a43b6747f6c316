"""First-stage (Benders) decomposition: from scenario solvers to a decision and a proven bound.

The model is: optimise constant + cost'x + the sum of probability_s * scenario_s(x), where x meets
its bounds and constraints, and scenario_s(x) is the best that can be done after x in scenario s.
"""

from proxbundle.first_stage._coordinator import serve, solve
from proxbundle.first_stage._model import Model
from proxbundle.first_stage._solution import Bounds, Solution

__all__ = ["Bounds", "Model", "Solution", "serve", "solve"]
