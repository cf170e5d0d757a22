"""The paper's experiments as one sweep, with its claims tested against the results."""

PAPER_SLOTS = 10_000
