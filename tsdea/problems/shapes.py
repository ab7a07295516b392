"""Front geometry that the DTLZ and WFG suites share."""

import numpy as np

from tsdea.common.arrays import Floats

FRONT_SIZE = 10_000


def products(carried: Floats, closing: Floats) -> Floats:
    """M objectives from M − 1 pairs of factors: objective m is c₁ ⋯ c_{M−m} times closing_{M−m+1}."""
    ones = np.ones((len(carried), 1))
    return (np.cumprod(np.hstack([ones, carried]), axis=1) * np.hstack([closing, ones]))[:, ::-1]


def linear(position: Floats) -> Floats:
    return products(position, 1 - position)


def sphere(position: Floats) -> Floats:
    return products(np.cos(position * np.pi / 2), np.sin(position * np.pi / 2))
