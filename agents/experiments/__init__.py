"""What users run: evaluations, comparisons, trainings and sweeps. These take agents' names."""
