"""The model of whole tasks with deadlines. D is the longest deadline."""
