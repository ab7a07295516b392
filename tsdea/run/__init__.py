"""A run: its trials, the optimiser that proposes them, and the scheduler that has them evaluated."""
