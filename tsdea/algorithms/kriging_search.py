"""RVEA on Kriging models: the inner search that K-RVEA and AB-SAEA share."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import stack, take
from tsdea.evolution.survival import apd_survival
from tsdea.evolution.variation import breed
from tsdea.evolution.vectors import gaps, stretched
from tsdea.surrogates.kriging import Means, predict


@kernel
def search(
    model: Means,
    x: Floats,
    f: Floats,
    original: Floats,
    vectors: Floats,
    follow_survivors: bool,
    generations: int,
    alpha: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Evolve the training set (x, f). Returns the survivors, their predictions and the adapted vectors.

    Every second generation the vectors are stretched to the range of the survivors, or of the training set.
    """
    training, gamma = f, gaps(vectors)
    for generation in range(1, generations + 1):
        children = breed(x, rng)
        x, f = stack(x, children), stack(f, predict(model, children))
        survivors = apd_survival(f, vectors, gamma, (generation / generations) ** alpha)
        x, f = take(x, survivors), take(f, survivors)
        if generation % 2 == 0 and (follow_survivors or generation == 2):
            vectors = stretched(original, f if follow_survivors else training)
            gamma = gaps(vectors)
    return x, f, vectors
