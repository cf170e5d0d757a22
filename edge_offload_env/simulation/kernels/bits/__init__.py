"""The model of divisible bits. Start at `step.py`."""
