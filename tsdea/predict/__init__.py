"""A model of a run's outputs, for predictions, estimates under noise, and the report."""
