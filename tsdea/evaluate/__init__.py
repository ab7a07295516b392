"""The ways to evaluate a trial. Each starts, polls and cancels."""
