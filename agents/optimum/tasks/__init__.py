"""The planner and the lower bound for whole tasks."""
