"""Ridge FIR filters, and the search for their order (Chen et al. 2021, Algorithms 1 and 2).

A filter of order J has J + 1 weights: the intercept, then lags 1 to J.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from epizoo import Array

Trainer: TypeAlias = Callable[[Array, int], Array]


def ridge_weights(series: Array, order: int, ridge: float) -> Array:
    """Algorithm 1: least squares, with `ridge` on every weight, the intercept too."""
    lags, values = _design(series, order)
    return _solve(lags, values, np.full(order + 1, ridge))


def shrunk_weights(
    series: Array, order: int, *, ridge: float, memory: float, persistence: float
) -> Array:
    """Algorithm 1 with the penalty centred on exponential smoothing, not on zero.

    That filter's weights fall by `memory` a lag, and add up to `persistence`. The penalty is
    `ridge` times its mean squared error, so it means the same for a noisy series and a smooth one.
    """
    decay = memory ** np.arange(order)
    prior = np.concatenate([[0.0], persistence * decay / decay.sum()])
    lags, values = _design(series, order)
    errors = values - lags @ prior
    penalty = np.full(order + 1, ridge * (errors @ errors / max(len(errors), 1) + 1e-9))
    # The series comes centred, so its intercept is held near zero.
    penalty[0] = 1e3
    return prior + _solve(lags, errors, penalty)


def extend(series: Array, weights: Array, steps: int) -> Array:
    """The next `steps` values, each predicted from those before it, within the range seen so far.

    Algorithm 3 retrains on each appended prediction. That point has no residual, so the ridge
    weights come out as they were, and one training serves.
    """
    order = len(weights) - 1
    values = np.concatenate([np.full(order, series[0]), series, np.empty(steps)])
    intercept, taps, low, high = weights[0], weights[:0:-1], series.min(), series.max()
    for at in range(len(values) - steps, len(values)):
        values[at] = min(max(intercept + taps @ values[at - order : at], low), high)
    return values[len(values) - steps :]


def one_step_ahead(series: Array, weights: Array) -> Array:
    """The filter's output at each value that has enough before it."""
    return _design(series, len(weights) - 1)[0] @ weights


def best_order(series: Array, orders: Sequence[int], held_out: int, train: Trainer) -> int:
    """Algorithm 2: the order whose forecast of the last `held_out` values errs least in all."""
    training, validation = series[:-held_out], series[-held_out:]
    errors = [
        np.abs(extend(training, train(training, order), held_out) - validation).sum()
        for order in orders
    ]
    return orders[int(np.argmin(errors))]


def _design(series: Array, order: int) -> tuple[Array, Array]:
    """A row of a one and `order` lags for each value that has so many, and those values."""
    lags = series[np.arange(order, len(series))[:, None] - np.arange(order + 1)]
    lags[:, 0] = 1.0
    return lags, series[order:]


def _solve(lags: Array, values: Array, penalty: Array) -> Array:
    gram = lags.T @ lags + np.diag(penalty)
    try:
        weights = np.linalg.solve(gram, lags.T @ values)
    except np.linalg.LinAlgError:
        # Without a penalty, a constant series has many solutions; take the smallest.
        weights = np.linalg.lstsq(gram, lags.T @ values, rcond=None)[0]
    return np.asarray(weights, dtype=float)
