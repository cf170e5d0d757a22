"""The least possible long-run cost of a scenario, and the agent that reaches it."""

from .agent import OptimalAgent
from .cost import Optimum, optimal_cost

__all__ = ["OptimalAgent", "Optimum", "optimal_cost"]
