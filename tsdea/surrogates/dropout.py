"""EDN-ARMOEA's dropout network: D → 40 ReLU → 40 tanh → M, in float32.

A layer of 40 is held in registers. ReLU and dropout leave about a quarter of the first layer active, so the
second layer's passes visit only the set bits of a mask.
"""

from typing import Any, NamedTuple

import numpy as np

from tsdea.common.arrays import Floats, Ints, Singles, spread
from tsdea.compiled.jit import kernel
from tsdea.compiled.simd import (
    at_least,
    at_most,
    inlined,
    load8,
    load40,
    lowest_bit,
    positive_bits,
    store,
    total,
    zeros40,
)

WIDTH = 40
RATE = 0.01
INPUT_DROPOUT = 0.2  # the hidden layer's is 1/2: one random bit per unit
MASKS = 4096  # an input mask is a window, at a random place, on a fresh random strip of this length
CHUNK = 1000  # steps for which the random numbers are drawn at once


class Weights(NamedTuple):
    """Rows of 40: one per input (padded to a multiple of 8), per hidden unit and per output."""

    first: Singles
    second: Singles
    third: Singles
    first_bias: Singles
    second_bias: Singles
    third_bias: Singles


class DropoutNetwork:
    def __init__(self, n_var: int, n_obj: int, rng: np.random.Generator) -> None:
        self.rng, self.n_var, self.padded = rng, n_var, -(-n_var // 8) * 8
        layers = ((self.padded, n_var), (WIDTH, WIDTH), (n_obj, WIDTH))  # rows, and fan-in
        matrices = [rng.normal(0, fan_in**-0.5, (rows, WIDTH)) for rows, fan_in in layers]
        biases = [np.zeros(WIDTH), np.zeros(WIDTH), np.zeros(n_obj)]
        self.weights = Weights(*(_aligned(array) for array in matrices + biases))
        self._x_low, self._x_range = np.zeros(n_var), np.ones(n_var)  # of the latest training set
        self._f_low, self._f_range = np.zeros(n_obj), np.ones(n_obj)

    def train(self, x: Floats, f: Floats, steps: int, decay: float) -> None:
        """`steps` more steps of stochastic gradient descent, each on D random samples."""
        self._x_low, self._x_range = x.min(axis=0), spread(x)
        self._f_low, self._f_range = f.min(axis=0), spread(f)
        inputs, targets = self._inputs(x), (2 * (f - self._f_low) / self._f_range - 1).astype(np.float32)
        for done in range(0, steps, CHUNK):
            draws = self._draws(min(CHUNK, steps - done), self.n_var)
            descend(self.weights, inputs, targets, draws, self._strip(), RATE, decay)

    def predict(self, x: Floats, passes: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation over `passes` passes with dropout on."""
        mean, deviation = sample(
            self.weights, self._inputs(x), self._draws(len(x), passes), self._strip(), self.n_var
        )
        return self._f_low + (mean + 1) / 2 * self._f_range, deviation / 2 * self._f_range

    def _inputs(self, x: Floats) -> Singles:
        inputs = np.zeros((len(x), self.padded), np.float32)
        inputs[:, : self.n_var] = (2 * (x - self._x_low) / self._x_range - 1).clip(-1e6, 1e6)
        return inputs

    def _draws(self, rows: int, columns: int) -> Ints:
        """A word per pass: bits 0-39 keep hidden units, 40-51 place the input mask, all pick the sample."""
        return self.rng.bit_generator.random_raw((rows, columns)).view(np.int64)

    def _strip(self) -> Singles:
        kept = self.rng.random(MASKS + self.padded, np.float32) >= INPUT_DROPOUT
        return kept * np.float32(1 / (1 - INPUT_DROPOUT))


def _aligned(values: Floats) -> Singles:
    """A float32 copy that starts on a cache line, so that no vector load straddles two."""
    buffer = np.empty(values.size + 16, np.float32)
    start = -buffer.ctypes.data % 64 // 4
    copy = buffer[start : start + values.size].reshape(values.shape)
    copy[...] = values
    return copy


@inlined
def sample_index(draw: int, size: int) -> int:
    """Multiplying spreads all of the draw's bits into the top ones."""
    return (((draw * 0x2545F4914F6CDD1D >> 33) & 0x7FFFFFFF) * size) >> 31


@inlined
def _tanh(x: Any) -> Any:
    """Lambert's continued fraction to its ninth term, within 1e-5."""
    x = at_most(at_least(x, -6.3), 6.3)
    s = x * x
    above = (((s + 990.0) * s + 135135.0) * s + 4729725.0) * s + 34459425.0
    below = (((s * 45.0 + 13860.0) * s + 945945.0) * s + 16216200.0) * s + 34459425.0
    return x * above / below


@kernel
def _multiply(out: Singles, rows: int, left: Singles, right: Singles, depth: int, bias: Singles) -> None:
    """out[i] = bias + Σₖ left[i, k]·right[k]. `left` may be a transposed view.

    Two rows at a time: the sums of more would not fit in AVX2's 16 registers.
    """
    for i in range(0, rows, 2):
        a = b = load40(bias, 0)
        for k in range(depth):
            row, at, column = load40(right, k * WIDTH), np.uint64(i), np.uint64(k)
            a = a + row * left[at, column]
            b = b + row * left[at + np.uint64(1), column]
        store(out, i * WIDTH, a)
        store(out, (i + 1) * WIDTH, b)


@kernel
def _forward(
    weights: Weights, inputs: Singles, rows: Ints, draws: Ints, strip: Singles, n_var: int, work: "_Work"
) -> None:
    """A pass per draw, on those rows of `inputs`, up to the second hidden layer."""
    dropped, first, active, second = work
    padded, count = inputs.shape[1], len(draws)
    for s in range(count):
        window = (draws[s] >> WIDTH) & (MASKS - 1)
        for j in range(0, padded, 8):
            store(dropped, s * padded + j, load8(inputs, rows[s] * padded + j) * load8(strip, window + j))
    _multiply(first, count, dropped, weights.first, n_var, weights.first_bias)
    for s in range(count):
        active[s] = positive_bits(load40(first, s * WIDTH)) & draws[s]
    matrix = weights.second
    for s in range(count):
        value, units = zeros40(), active[s]
        while units:
            j = lowest_bit(units)
            value = value + load40(matrix, j * WIDTH) * first[s, np.uint64(j)]
            units &= units - 1
        store(second, s * WIDTH, value * 2.0 + load40(weights.second_bias, 0))  # 2 makes up for dropout
    for k in range(0, count * WIDTH, 8):
        store(second, k, _tanh(load8(second, k)))


_Work = tuple[Singles, Singles, Ints, Singles]


@kernel
def _workspace(count: int, padded: int) -> _Work:
    rows = count + count % 2
    first, second = np.zeros((rows, WIDTH), np.float32), np.zeros((rows, WIDTH), np.float32)
    return np.zeros((rows, padded), np.float32), first, np.zeros(rows, np.int64), second


@kernel
def descend(
    weights: Weights,
    inputs: Singles,
    targets: Singles,
    draws: Ints,
    strip: Singles,
    rate: float,
    decay: float,
) -> None:
    """A step per row of `draws`, on the batch's mean of half the squared error. The batch size is D."""
    w1, w2, w3, b1, b2, b3 = weights
    batch, n_obj = draws.shape[1], len(w3)
    work = _workspace(batch, inputs.shape[1])
    dropped, first, active, second = work
    g1, g2, back = (
        np.zeros(w1.shape, np.float32),
        np.zeros(w2.shape, np.float32),
        np.zeros(first.shape, np.float32),
    )
    error, nothing = np.zeros((batch, n_obj), np.float32), np.zeros(WIDTH, np.float32)
    rows, pace, shrink = np.empty(batch, np.int64), np.float32(rate / batch), np.float32(rate * decay)
    for step in range(len(draws)):
        draw = draws[step]
        for s in range(batch):
            rows[s] = sample_index(draw[s], len(inputs))
        _forward(weights, inputs, rows, draw, strip, batch, work)
        for m in range(n_obj):
            row = load40(w3, m * WIDTH)
            for s in range(batch):
                error[s, m] = total(load40(second, s * WIDTH) * row) + b3[m] - targets[np.uint64(rows[s]), m]
        bias_slope = zeros40()
        for s in range(batch):
            slope, value = zeros40(), load40(second, s * WIDTH)
            for m in range(n_obj):
                slope = slope + load40(w3, m * WIDTH) * error[s, m]
            slope = slope * (1.0 - value * value)
            bias_slope, slope, units = bias_slope + slope, slope * 2.0, active[s]
            store(back, s * WIDTH, zeros40())
            while units:
                j = lowest_bit(units)
                back[s, np.uint64(j)] = total(load40(w2, j * WIDTH) * slope)
                store(g2, j * WIDTH, load40(g2, j * WIDTH) + slope * first[s, np.uint64(j)])
                units &= units - 1
        store(b2, 0, load40(b2, 0) - bias_slope * pace)
        for m in range(n_obj):
            slope, summed, row = zeros40(), np.float32(0), load40(w3, m * WIDTH)
            for s in range(batch):
                slope = slope + load40(second, s * WIDTH) * error[s, m]
                summed += error[s, m]
            store(w3, m * WIDTH, row - (slope * pace + row * shrink))
            b3[m] -= summed * pace
        for k in range(0, w2.size, WIDTH):
            row = load40(w2, k)
            store(w2, k, row - (load40(g2, k) * pace + row * shrink))
            store(g2, k, zeros40())
        _multiply(g1, batch, dropped.T, back, batch, nothing)
        bias_slope = zeros40()
        for k in range(0, batch * WIDTH, WIDTH):
            row, bias_slope = load40(w1, k), bias_slope + load40(back, k)
            store(w1, k, row - (load40(g1, k) * pace + row * shrink))
        store(b1, 0, load40(b1, 0) - bias_slope * pace)


@kernel
def sample(
    weights: Weights, inputs: Singles, draws: Ints, strip: Singles, n_var: int
) -> tuple[Floats, Floats]:
    """The outputs' mean and standard deviation for each input, over its row of `draws`."""
    passes, n_obj = draws.shape[1], len(weights.third)
    work, outputs = _workspace(passes, inputs.shape[1]), np.empty(passes, np.float32)
    mean, deviation, second = np.empty((len(inputs), n_obj)), np.empty((len(inputs), n_obj)), work[3]
    for i in range(len(inputs)):
        _forward(weights, inputs, np.full(passes, i), draws[i], strip, n_var, work)
        for m in range(n_obj):
            row, centre, scatter = load40(weights.third, m * WIDTH), 0.0, 0.0
            for s in range(passes):
                outputs[s] = total(load40(second, s * WIDTH) * row)
            for s in range(passes):
                centre += outputs[s]
            centre /= passes
            for s in range(passes):
                scatter += (outputs[s] - centre) ** 2
            mean[i, m], deviation[i, m] = centre + weights.third_bias[m], np.sqrt(scatter / (passes - 1))
    return mean, deviation
