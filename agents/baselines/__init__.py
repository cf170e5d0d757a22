"""Agents that follow a rule and need no training."""
