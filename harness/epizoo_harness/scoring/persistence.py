"""How uncertain a mean is when its terms may run together in time.

A short series shows little of its own persistence, so a method that plugs in an estimate of it is
too sure. Here the Student t intervals for a range of AR(1) correlations are mixed, each weighted
by how well it explains the slowest swings of the series. The quick swings are left out, since
noise there would hide a slow drift.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from epizoo import Array

_SWINGS = 16
_CORRELATIONS = 10


def margin_of_mean(series: Array, least: float, most: float) -> float:
    """Half the 95 % interval of the mean, if the lag-one correlation is from `least` to `most`."""
    from scipy.special import softmax, stdtr, stdtrit

    cosines, variances = _spectrum(len(series), least, most)
    swings = len(cosines) - 1
    scales = ((cosines[1:] @ series) ** 2 / variances[:, 1:]).mean(axis=1)
    if not scales.all():
        return 0.0
    belief = softmax(-(np.log(variances[:, 1:]).sum(axis=1) + swings * np.log(scales)) / 2)
    errors = np.sqrt(scales * variances[:, 0] / len(series))
    # The mixture's quantile lies between its parts'. A grid finds it without scipy.optimize,
    # whose import alone would add a tenth to a cached run.
    margins = np.geomspace(errors.min(), errors.max(), 200) * stdtrit(swings, 0.975)
    return float(np.interp(0.975, stdtr(swings, margins[:, None] / errors) @ belief, margins))


@lru_cache(maxsize=64)
def _spectrum(count: int, least: float, most: float) -> tuple[Array, Array]:
    """The slowest cosines, of shape (swings + 1, count), with the constant first, and the
    variance of a series along each, of shape (correlations, swings + 1).
    """
    time = np.arange(count)
    cosines = np.cos(np.pi * np.arange(min(_SWINGS + 1, count))[:, None] * (time + 0.5) / count)
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    lags = np.abs(time[:, None] - time)
    # Even steps in Fisher's z give the high correlations, which matter most, their due.
    correlations = np.tanh(np.linspace(np.arctanh(least), np.arctanh(most), _CORRELATIONS))
    variances = [((cosines @ (value**time)[lags]) * cosines).sum(axis=1) for value in correlations]
    return cosines, np.array(variances)
