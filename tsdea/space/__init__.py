"""The one description of a problem.

From the bottom up: `names`, `variables`, `rules`, `space` (the variables together, and the map to the unit
box), `drawing` (points that keep the rules) and `spec` (a space with its outputs).
"""
