"""The least possible cost of a scenario, and the agents that reach it or come closest."""

from .agent import OptimalAgent
from .cost import Optimum, optimal_cost
from .planner import Planner

__all__ = ["OptimalAgent", "Optimum", "Planner", "optimal_cost"]
