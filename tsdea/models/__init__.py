"""The models of a problem's outputs. The search, predictions, noise estimates and the report share them.

`base` has the interface. `ensemble` models the objectives of `tsdea-plus`, `sparse_sums` its constraints, and
`local_model` both within a trust region. `exact` is a Gaussian process with its exact variance, and
`skewed` is that process as short runs use it.
"""
