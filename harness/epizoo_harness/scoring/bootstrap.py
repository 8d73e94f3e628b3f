"""A seeded block bootstrap over origins, since errors run together in time and across places."""

from __future__ import annotations

import math

import numpy as np

from epizoo import Array

DRAWS = 500


class Bootstrap:
    """Resamples `origins` (sorted days) in circular blocks that outlast the horizon."""

    def __init__(self, origins: np.ndarray, horizon: int, seed: int = 0) -> None:
        count = len(origins)
        gap = float(np.median(np.diff(origins).astype(int))) if count > 1 else horizon
        length = max(math.ceil(horizon / gap), round(count ** (1 / 3)))
        length = max(min(length, count // 3), 1)
        starts = np.random.default_rng(seed).integers(0, count, (DRAWS, math.ceil(count / length)))
        drawn = ((starts[:, :, None] + np.arange(length)) % count).reshape(DRAWS, -1)[:, :count]
        counted = (drawn[:, :, None] == np.arange(count)).sum(axis=1)
        self.blocks = count / length
        self.weights: Array = np.vstack([np.ones(count), counted])
        """How often each origin counts: once in the first row, and then in each draw."""

    def interval(self, scores: Array) -> tuple[float, float]:
        """The 95 % interval of a positive score, from its value under each row of `weights`."""
        from scipy.special import stdtrit

        logs = np.log(scores[1:][np.isfinite(scores[1:]) & (scores[1:] > 0)])
        if self.blocks < 2 or len(logs) < 2:
            return math.nan, math.nan
        error = logs.std() * math.sqrt(self.blocks / (self.blocks - 1))
        reach = math.exp(min(stdtrit(self.blocks - 1, 0.975) * error, 50))
        return scores[0] / reach, scores[0] * reach
