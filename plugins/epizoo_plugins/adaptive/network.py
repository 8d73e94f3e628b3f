"""A small network that gives all 23 quantiles at once, trained on the pinball loss."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from epizoo import LEVELS, Array
from epizoo_plugins.adaptive.examples import Examples
from epizoo_plugins.adaptive.features import Table
from epizoo_plugins.adaptive.reference import PRIOR

_BATCH = 256
_MOST_PASSES = 15
_KNOTS = np.array([0, 0.45, 1.1, 2.2, np.inf])[:, None]
# The outputs are a median and a stretch for each of eight parts of the prior, so quantiles never
# cross, and weights of zero give the prior itself.
_PARTS = np.concatenate(
    [side * (np.clip(side * PRIOR, _KNOTS[:-1], _KNOTS[1:]) - _KNOTS[:-1]) for side in (-1, 1)]
).astype(np.float32)
_OUTPUTS = 1 + len(_PARTS)
_LEVELS = LEVELS.astype(np.float32)
# The tails get few examples, and would otherwise learn slowly.
_EMPHASIS = (4 * _LEVELS * (1 - _LEVELS)) ** -0.25 / len(LEVELS)


class QuantileNetwork:
    """A linear map plus rectified `hidden` layers. With none it is a linear quantile regression."""

    def __init__(self, inputs: int, hidden: Sequence[int], rng: np.random.Generator) -> None:
        self.rng = rng
        sizes = [inputs, *hidden, _OUTPUTS] if hidden else []
        # The last row of each matrix is its bias.
        self._shapes = [(a + 1, b) for a, b in [(inputs, _OUTPUTS), *pairwise(sizes)]]
        self.weights = np.zeros(sum(a * b for a, b in self._shapes), dtype=np.float32)
        self._direct, *self._layers = self._matrices(self.weights)
        for layer in self._layers[:-1]:
            layer[:-1] = rng.normal(0, len(layer) ** -0.5, layer[:-1].shape)
        self._mean, self._spread = np.zeros(inputs, np.float32), np.ones(inputs, np.float32)

    def fit(
        self, examples: Examples, *, updates: int, rate: float, penalty: float, jitter: float
    ) -> None:
        """Run Adam, with a ridge `penalty` and noise of size `jitter` on the features."""
        self._mean = examples.features.mean(axis=0)
        self._spread = np.sqrt(examples.features.var(axis=0) + 0.1)
        features = (examples.features - self._mean) / self._spread
        errors = examples.errors.astype(np.float32)
        updates = min(updates, max(60, _MOST_PASSES * len(errors) // _BATCH))
        shares = np.cumsum(examples.weights) / examples.weights.sum()
        drawn = np.searchsorted(shares, (np.arange(updates * _BATCH) + 0.5) / (updates * _BATCH))
        noise = jitter * self.rng.standard_normal((16 * _BATCH, features.shape[1]), np.float32)
        mean, square = np.zeros_like(self.weights), np.zeros_like(self.weights)
        for done, batch in enumerate(self.rng.permutation(drawn).reshape(updates, _BATCH)):
            inputs = features[batch] + noise[self.rng.integers(15 * _BATCH) :][:_BATCH]
            gradient = self.gradient(inputs, errors[batch], examples.empty[batch])
            gradient += penalty * self.weights
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            size = rate * min((done + 1) / 20, 1) * (1 - done / updates)
            self.weights -= size * mean / (np.sqrt(square / (1 - 0.99 ** (done + 1))) + 1e-6)

    def predict(self, features: Table) -> Array:
        """Quantiles of shape (rows, 23)."""
        return self._forward((features - self._mean) / self._spread)[2].astype(float)

    def gradient(self, inputs: Table, errors: Table, empty: np.ndarray) -> Table:
        """The slope of the mean pinball loss in `weights`."""
        signals, stretches, quantiles = self._forward(inputs)
        over = quantiles > errors[:, None]
        slopes = (over - _LEVELS * (over | ~empty[:, None])) * (_EMPHASIS / len(inputs))
        back = np.column_stack([slopes.sum(axis=1), slopes @ _PARTS.T * stretches])
        gradient = np.empty_like(self.weights)
        direct, *layers = self._matrices(gradient)
        direct[:-1], direct[-1] = inputs.T @ back, back.sum(axis=0)
        for depth in reversed(range(len(layers))):
            layers[depth][:-1], layers[depth][-1] = signals[depth].T @ back, back.sum(axis=0)
            if depth:
                back = back @ self._layers[depth][:-1].T * (signals[depth] > 0)
        return gradient

    def _forward(self, inputs: Table) -> tuple[list[Table], Table, Table]:
        signals = [inputs]
        for layer in self._layers[:-1]:
            signals.append(np.maximum(signals[-1] @ layer[:-1] + layer[-1], 0))
        outputs = inputs @ self._direct[:-1] + self._direct[-1]
        if self._layers:
            outputs += signals[-1] @ self._layers[-1][:-1] + self._layers[-1][-1]
        stretches = np.exp(np.clip(outputs[:, 1:], -6, 3))
        return signals, stretches, outputs[:, :1] + stretches @ _PARTS

    def _matrices(self, flat: Table) -> list[Table]:
        matrices, start = [], 0
        for rows, columns in self._shapes:
            matrices.append(flat[start : start + rows * columns].reshape(rows, columns))
            start += rows * columns
        return matrices
