"""Measuring agents, and the results. This layer takes agents, never their names."""
