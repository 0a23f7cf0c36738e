"""A small neural network for several outputs at once, fitted by Adam (Kingma and Ba 2015).

Boosted trees need a model per output and predict about ten times slower. All sums are in double precision and the
weights are rounded afterwards, so that processors which differ in the last bit still agree.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from pepstrata.stats.arrays import Floats, Ints
from pepstrata.stats.hashing import mix

Layers = list[Floats]  # the weights of each layer, whose last row is the bias
# The loss's slope in the outputs, given the outputs and the rows that they are for.
Slope = Callable[[Floats, Ints], Floats]

BATCH = 128


def predict(layers: Layers, x: Floats) -> Floats:
    return _activations(layers, x)[-1]


def predict_by_fold(networks: Sequence[Layers], x: Floats, fold: Ints) -> Floats:
    """The first output, each row's from the network of its fold."""
    output = np.empty(len(x))
    for number, layers in enumerate(networks):
        output[fold == number] = predict(layers, x[fold == number])[:, 0]
    return output.round(5)  # processors differ in the last bits


def _activations(layers: Layers, x: Floats) -> list[Floats]:
    values = [x]
    for number, layer in enumerate(layers, 1):
        value = values[-1] @ layer[:-1]
        value += layer[-1]
        values.append(value if number == len(layers) else np.maximum(value, 0, out=value))
    return values


def random_layers(widths: Sequence[int], seed: int) -> Layers:
    """An untrained network with so many inputs, units in each hidden layer, and outputs."""
    return [
        (_uniform((before + 1) * after, seed + 1000 * number).reshape(-1, after) - 0.5) * 2 / np.sqrt(before + 1)
        for number, (before, after) in enumerate(pairwise(widths))
    ]


def fit(
    start: Layers, x: Floats, rows: Ints, slope: Slope, steps: int, peak_rate: float, seed: int, decay: float = 0.05
) -> Layers:
    """Learn from these rows of x, a batch a step, at a rate that falls to 0 from its peak."""
    ends = np.cumsum([layer.size for layer in start])
    weights = np.concatenate([layer.ravel() for layer in start])
    gradient, mean, square = np.zeros((3, len(weights)))
    layers, gradients = (
        [part.reshape(layer.shape) for part, layer in zip(np.split(flat, ends[:-1]), start, strict=True)]
        for flat in (weights, gradient)
    )
    epochs = range(1 + steps * BATCH // len(rows))
    order = np.concatenate([rows[np.argsort(_uniform(len(rows), seed + 1 + epoch))] for epoch in epochs])
    for step in range(1, steps + 1):
        batch = order[(step - 1) * BATCH : step * BATCH]
        values = _activations(layers, x[batch].astype(np.float64))
        error = slope(values[-1], batch)
        for number in reversed(range(len(layers))):
            np.matmul(values[number].T, error, out=gradients[number][:-1])
            gradients[number][-1] = error.sum(axis=0)
            if number:
                error = (error @ layers[number][:-1].T) * (values[number] > 0)
        # Decaying sums in place of means: their factors of 10 and 100 cancel in the step.
        mean *= 0.9
        mean += gradient
        square *= 0.99
        square += np.square(gradient, out=gradient)
        rate = peak_rate * min(20 * step / steps, 1) * (1 - step / steps)
        weights *= 1 - rate * decay
        weights -= rate * np.sqrt(1 - 0.99**step) / (1 - 0.9**step) * (mean / np.sqrt(square + 1e-12))
    return [layer.astype(np.float16).astype(np.float64) for layer in layers]


def _uniform(count: int, seed: int) -> Floats:
    """Seeded numbers from 0 to 1 that no version of numpy changes."""
    return mix(mix(np.arange(count, dtype=np.uint64), seed)) / 2.0**64
