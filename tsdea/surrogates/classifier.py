"""CSEA's classifier: one hidden layer of sigmoids, trained by Levenberg-Marquardt in sample space."""

from typing import NamedTuple

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import columns, product
from tsdea.compiled.simd import exp

MOST_STEPS, GOAL, MOST_DAMPING = 800, 1e-4, 1e4


class Classifier(NamedTuple):
    """The last row of `first` and the last entry of `second` are the biases."""

    first: Floats  # (D + 1) × H
    second: Floats  # H + 1


def fit(x: Floats, label: Floats, hidden: int, rng: np.random.Generator) -> Classifier:
    start = Classifier(rng.normal(0, 0.01, (x.shape[1] + 1, hidden)), rng.normal(0, 0.01, hidden + 1))
    return train(start, x, label, MOST_STEPS)


@kernel
def score(model: Classifier, x: Floats) -> Floats:
    return _forward(model, _with_ones(x))[1]


@kernel
def train(model: Classifier, x: Floats, label: Floats, most_steps: int) -> Classifier:
    """Each step is Jᵀ(JJᵀ + μI)⁻¹e, which equals (JᵀJ + μI)⁻¹Jᵀe. The Jacobian J is never formed.

    A row of J holds the outer product of the input with the hidden units' sensitivities, so that part of
    JJᵀ is the elementwise product of two small Gram matrices.
    """
    inputs = _with_ones(x)
    by_variable = columns(inputs)
    gram, n, width = product(inputs, by_variable), len(x), model.first.shape[1]
    hidden, output = _forward(model, inputs)
    loss, damping = _squared_error(output, label), 1.0
    inner, outer, pushed, error = (
        np.empty((n, width)),
        np.empty((n, width + 1)),
        np.empty((n, width)),
        np.empty(n),
    )
    for _ in range(most_steps):
        absolute = 0.0
        for i in range(n):
            error[i], slope = label[i] - output[i], output[i] * (1 - output[i])
            absolute += abs(error[i])
            for h in range(width):
                inner[i, h] = slope * model.second[h] * hidden[i, h] * (1 - hidden[i, h])
                outer[i, h] = slope * hidden[i, h]
            outer[i, width] = slope
        if absolute < GOAL * n:
            break
        system, direct = product(inner, inner.T), product(outer, outer.T)
        for i in range(n):
            for j in range(n):
                system[i, j] = system[i, j] * gram[i, j] + direct[i, j]
        while True:
            share = _solve(system, damping, error)
            for i in range(n):
                for h in range(width):
                    pushed[i, h] = inner[i, h] * share[i]
            trial = Classifier(product(by_variable, pushed), np.dot(share, outer, np.empty(outer.shape[1])))
            _add(trial.first.ravel(), model.first.ravel())
            _add(trial.second, model.second)
            new_hidden, new_output = _forward(trial, inputs)
            new_loss = _squared_error(new_output, label)
            if new_loss < loss:
                break
            damping *= 2
            if damping > MOST_DAMPING:
                return model
        model, hidden, output, loss, damping = trial, new_hidden, new_output, new_loss, damping / 2
    return model


@kernel
def _forward(model: Classifier, inputs: Floats) -> tuple[Floats, Floats]:
    hidden = product(inputs, model.first)
    _sigmoid(hidden.ravel(), 0.0)
    output = product(hidden, model.second[:-1])
    _sigmoid(output, model.second[-1])
    return hidden, output


@kernel
def _sigmoid(values: Floats, bias: float) -> None:
    for k in range(len(values)):
        values[k] = 1 / (1 + exp(min(-values[k] - bias, 100.0)))


@kernel
def _with_ones(x: Floats) -> Floats:
    inputs = np.ones((len(x), x.shape[1] + 1))
    for i in range(len(x)):
        for j in range(x.shape[1]):
            inputs[i, j] = x[i, j]
    return inputs


@kernel
def _add(target: Floats, values: Floats) -> None:
    for k in range(len(target)):
        target[k] += values[k]


@kernel
def _squared_error(output: Floats, label: Floats) -> float:
    loss = 0.0
    for i in range(len(label)):
        loss += (output[i] - label[i]) ** 2
    return loss


@kernel
def _solve(system: Floats, damping: float, values: Floats) -> Floats:
    """(system + damping·I)⁻¹·values. Zeros if it will not factorise: that step fails, and damping rises."""
    n, damped = len(values), system.copy()
    for i in range(n):
        damped[i, i] += damping
    try:
        factor = np.linalg.cholesky(damped)
    except Exception:
        return np.zeros(n)
    solution = values.copy()
    for i in range(n):
        known = 0.0
        for j in range(i):
            known += factor[i, j] * solution[j]
        solution[i] = (solution[i] - known) / factor[i, i]
    for i in range(n - 1, -1, -1):
        value = solution[i] = solution[i] / factor[i, i]
        for j in range(i):
            solution[j] -= factor[i, j] * value
    return solution
