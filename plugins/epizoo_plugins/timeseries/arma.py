"""Compiled ARMA routines: conditional least squares, over a whole grid of orders.

A model is w[t] = sum(ar[i] * w[t-1-i]) + e[t] + sum(ma[j] * e[t-1-j]), with zeros before the
first value. Its coefficients are one array: `p` of AR, then those of MA. The loops are spelt out,
since array expressions take numba many times as long to compile.
"""

import numpy as np
from numba import njit

from epizoo import Array

_compiled = njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
# Roots may come this close to the unit circle, and no closer.
_LIMIT = 0.9999


@_compiled
def _undo_ma(values: Array, ma: Array, out: Array) -> None:
    """Pass `values` through 1 / (1 + ma(B)). `out` may be `values` itself."""
    for t in range(len(values)):
        total = values[t]
        for j in range(min(len(ma), t) - 1, -1, -1):
            total -= ma[j] * out[t - 1 - j]
        out[t] = total


@_compiled
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@_compiled
def residuals(series: Array, coefficients: Array, p: int) -> Array:
    """The one-step errors of the model along `series`."""
    errors = series.copy()
    for i in range(min(p, len(series))):
        later = errors[i + 1 :]
        for t in range(len(later)):
            later[t] -= coefficients[i] * series[t]
    _undo_ma(errors, coefficients[p:], errors)
    return errors


@_compiled
def is_stable(terms: Array, sign: float) -> bool:
    """Whether 1 + sign * terms(B) has its roots outside the unit circle (Schur-Cohn)."""
    work = terms.copy()
    for order in range(len(work) - 1, -1, -1):
        last = sign * work[order]
        if not abs(last) < _LIMIT:
            return False
        for i in range((order + 1) // 2):
            low, high = work[i], work[order - 1 - i]
            work[i] = (low - last * high) / (1 - last * last)
            work[order - 1 - i] = (high - last * low) / (1 - last * last)
    return True


@_compiled
def _loss(errors: Array, weights: Array, coefficients: Array, ridge: float) -> float:
    total = ridge * _dot(coefficients, coefficients)
    for t in range(len(errors)):
        total += (weights[t] * errors[t]) ** 2
    return total


@_compiled
def _solve(gram: Array, damping: float, gradient: Array) -> Array:
    """Solve Marquardt's damped normal equations, by Cholesky's method."""
    lower, step = gram.copy(), gradient.copy()
    for i in range(len(step)):
        lower[i, i] *= 1 + damping
        for j in range(i + 1):
            rest = lower[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = rest / lower[j, j] if j < i else np.sqrt(rest)
        for k in range(i):
            step[i] -= lower[i, k] * step[k]
        step[i] /= lower[i, i]
    for i in range(len(step) - 1, -1, -1):
        for k in range(i + 1, len(step)):
            step[i] -= lower[k, i] * step[k]
        step[i] /= lower[i, i]
    return step


@_compiled
def refine(
    series: Array, weights: Array, coefficients: Array, p: int, ridge: float, rounds: int
) -> float:
    """Improve `coefficients` in place by Levenberg-Marquardt, and return the loss.

    The loss is sum((weights * e)²) + ridge * sum(coefficients²). A step that would leave the
    stationary, invertible region is refused.
    """
    size, length = len(coefficients), len(series)
    errors = residuals(series, coefficients, p)
    loss = _loss(errors, weights, coefficients, ridge)
    sources, slopes = np.zeros((2, length)), np.zeros((size + 1, length))
    gram, gradient, damping = np.zeros((size, size)), np.zeros(size), 1e-4
    for _ in range(rounds):
        # Every derivative of the errors is a lagged copy of one of these two series.
        _undo_ma(series, coefficients[p:], sources[0])
        _undo_ma(errors, coefficients[p:], sources[1])
        for t in range(length):
            slopes[size, t] = weights[t] * errors[t]
        for i in range(size):
            source, lag = (sources[0], i + 1) if i < p else (sources[1], i - p + 1)
            slope, weight = slopes[i][lag:], weights[lag:]
            for t in range(len(slope)):
                slope[t] = weight[t] * source[t]
            gradient[i] = _dot(slopes[i], slopes[size]) - ridge * coefficients[i]
            for j in range(i + 1):
                gram[i, j] = _dot(slopes[i], slopes[j])
            gram[i, i] += ridge
        before = loss
        while loss == before and damping < 1e4:
            trial = _solve(gram, damping, gradient)
            for i in range(size):
                trial[i] += coefficients[i]
            damping *= 10
            if is_stable(trial[:p], -1.0) and is_stable(trial[p:], 1.0):
                tried = residuals(series, trial, p)
                tried_loss = _loss(tried, weights, trial, ridge)
                if tried_loss < loss:
                    errors, loss, damping = tried, tried_loss, damping / 100
                    for i in range(size):
                        coefficients[i] = trial[i]
        if before - loss <= 0.02 * loss / length:
            break
    return loss


@_compiled
def extend(series: Array, coefficients: Array, p: int, horizon: int) -> Array:
    """The expected next `horizon` values of `series`."""
    errors, ahead = residuals(series, coefficients, p), np.zeros(horizon)
    length = len(series)
    for step in range(horizon):
        for i in range(len(coefficients)):
            at = length + step - 1 - (i if i < p else i - p)
            if 0 <= at < length:
                ahead[step] += coefficients[i] * (series[at] if i < p else errors[at])
            elif at >= length and i < p:
                ahead[step] += coefficients[i] * ahead[at - length]
    return ahead
