"""k-means. SciPy's seeding is a Python loop over the clusters, and K-RVEA asks for hundreds."""

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import columns, take


@kernel
def k_means(points: Floats, k: int, rng: np.random.Generator) -> Ints:
    """Each point's cluster, by k-means++ and Lloyd's iterations. Fewer than k distinct points give fewer."""
    n, by_axis = len(points), columns(points)
    seeds, label, gap = np.empty(k, np.int64), np.zeros(n, np.int64), np.full(n, np.inf)
    seeds[0] = int(rng.random() * n)
    for c in range(k):
        _claim(by_axis, points[seeds[c]], c, label, gap)
        left = rng.random() * gap.sum()
        if c == k - 1 or left == 0:
            k = c + 1
            break
        for i in range(n):  # the next seed, with a chance in proportion to its squared distance
            if gap[i] > 0 and left >= 0:
                seeds[c + 1] = i
            left -= gap[i]
    centres = take(points, seeds[:k])
    for _ in range(100):
        counts = np.zeros(k)
        for i in range(n):
            counts[label[i]] += 1
            for m in range(len(by_axis)):
                centres[label[i], m] += (points[i, m] - centres[label[i], m]) / counts[label[i]]
        before, gap, moved = label.copy(), np.full(n, np.inf), 0
        for c in range(k):
            _claim(by_axis, centres[c], c, label, gap)
        for i in range(n):
            moved += label[i] != before[i]
        if not moved:
            break
    return label


@kernel
def _claim(by_axis: Floats, centre: Floats, cluster: int, label: Ints, gap: Floats) -> None:
    """Give `cluster` every point that lies nearer to `centre` than its squared distance `gap`."""
    distance = np.zeros(len(label))
    for m in range(len(centre)):
        for i in range(len(label)):
            distance[i] += (by_axis[m, i] - centre[m]) ** 2
    for i in range(len(label)):
        if distance[i] < gap[i]:
            label[i], gap[i] = cluster, distance[i]
