"""A seeded block bootstrap over origins, since errors run together in time and across places.

Errors that outlast a block make any block bootstrap too sure of itself, the more so with few
origins. So its interval is widened to allow for the persistence that the origins cannot rule out.
"""

from __future__ import annotations

import math

import numpy as np

from epizoo import Array
from epizoo_harness.scoring.persistence import margin_of_mean

DRAWS = 500

# The highest correlation allowed for between origins that are one to two weeks apart.
_PERSISTENCE = 0.9
_ROUNDING = 1e-12


class Bootstrap:
    """Resamples `origins` (sorted days) in circular blocks that outlast the horizon."""

    def __init__(self, origins: np.ndarray, horizon: int, seed: int = 0) -> None:
        count = len(origins)
        gap = float(np.median(np.diff(origins).astype(int))) if count > 1 else horizon
        length = max(math.ceil(horizon / gap), round(count ** (1 / 3)))
        length = max(min(length, count // 3), 1)
        starts = np.random.default_rng(seed).integers(0, count, (DRAWS, math.ceil(count / length)))
        drawn = ((starts[:, :, None] + np.arange(length)) % count).reshape(DRAWS, -1)[:, :count]
        counted = [np.bincount(draw, minlength=count) for draw in drawn]
        self.weights: Array = np.vstack([np.ones(count), *counted, 1 - np.eye(count)])
        """How often each origin counts: once in the first row, then as in each of the `DRAWS`
        draws, and then with each origin left out in turn."""
        self._length = length
        # Closer origins may be more alike, and the likeness of farther ones fades fast.
        self._most = _PERSISTENCE ** (min(gap / 7, 1) * max(gap / 14, 1) ** 2)
        # Forecasts that share most of their days cannot be independent.
        self._least = min(max(1 - 2 * gap / horizon, 0.0), self._most)

    def interval(self, scores: Array) -> tuple[float, float]:
        """The 95 % interval of a positive score, from its value under each row of `weights`.

        It is NaN if the score rests on one origin.
        """
        from scipy.special import stdtrit

        with np.errstate(divide="ignore", invalid="ignore"):
            shifts = np.log(scores[1:] / scores[0])
        draws, without = shifts[:DRAWS], shifts[DRAWS:]
        # An origin that a model missed moves nothing, and must not count as evidence.
        influence = without[np.abs(without) > _ROUNDING]
        count = len(influence)
        if count == 1 or not np.isfinite(without).all():
            return math.nan, math.nan
        margin = 0.0
        if count:
            blocks = max(count / self._length, 2)
            error = draws[np.isfinite(draws)].std() * math.sqrt(blocks / (blocks - 1))
            # A long series does show its persistence, so it need not be capped as low.
            most = max(self._most, 1 - 5 / count)
            persistent = margin_of_mean((count - 1) * influence, self._least, most)
            margin = max(stdtrit(blocks - 1, 0.975) * error, persistent)
        reach = math.exp(min(margin, 50))
        return scores[0] / reach, scores[0] * reach
