"""Scores relative to a baseline, as functions of how much each origin counts.

`weights` has the shape (draws, origins). A row of ones gives the score itself, and the rows of a
bootstrap give its replicates.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from epizoo import Array

CLIP = (0.01, 100.0)


class ScoreGrid:
    """One metric as an array (models, origins, cells); a cell is a location, target and horizon."""

    def __init__(self, scores: pd.DataFrame, metric: str = "wis") -> None:
        model, models = pd.factorize(scores["model"])
        origin, origins = pd.factorize(scores["origin"], sort=True)
        cell = scores.groupby(["location", "target", "horizon"], observed=True).ngroup().to_numpy()
        self.models: list[str] = list(models)
        self.origins = origins.to_numpy().astype("datetime64[D]")
        self.values = np.full((len(models), len(origins), cell.max(initial=-1) + 1), np.nan)
        # Infinity would turn into NaN under a weight of zero.
        self.values[model, origin, cell] = np.minimum(scores[metric].to_numpy(dtype=float), 1e200)
        self.longest = np.zeros(self.values.shape[2], dtype=bool)
        self.longest[cell[scores["horizon"] == scores["horizon"].max()]] = True

    def relative(self, model: str, reference: str, weights: Array | None = None) -> Array:
        """The geometric mean over cells of the clipped ratio of sums, on the tasks both have."""
        weights = self._weights(weights)
        if model not in self.models or reference not in self.models:
            return np.full(len(weights), np.nan)
        own, other = (self.values[self.models.index(name)] for name in (model, reference))
        shared = ~np.isnan(own) & ~np.isnan(other)
        logs, cells = np.zeros(len(weights)), np.zeros(len(weights))
        for start in range(0, shared.shape[1], 1000):
            some = np.s_[:, start : start + 1000]
            top, bottom = (weights @ np.where(shared[some], v[some], 0) for v in (own, other))
            logs += np.log(np.clip(_ratio(top, bottom), *CLIP)).sum(axis=1)
            cells += (weights @ shared[some] > 0).sum(axis=1)
        return np.exp(np.divide(logs, cells, out=np.full(len(logs), np.nan), where=cells > 0))

    def ratios(self, weights: Array | None = None) -> Array:
        """Each model's sum over each other's, on the tasks that the two share.

        The shape is (draws, models, models), with NaN for a pair that shares none. Only the
        longest horizon is used, since it holds every step once.
        """
        weights = self._weights(weights)
        values = self.values[:, :, self.longest].transpose(1, 0, 2)
        has = (~np.isnan(values)).astype(float)
        sums = np.tensordot(weights, np.nan_to_num(values) @ has.transpose(0, 2, 1), axes=1)
        counts = np.tensordot(weights, has @ has.transpose(0, 2, 1), axes=1)
        return np.where(counts > 0, _ratio(sums, sums.transpose(0, 2, 1)), np.nan)

    def pairwise(self, reference: str, weights: Array | None = None) -> Array:
        """Scaled relative skill, as in scoringutils, of shape (draws, models)."""
        # A perfect model would make every other's skill infinite.
        logs = np.log(np.clip(self.ratios(weights), 1e-200, 1e200))
        pairs = (~np.isnan(logs)).sum(axis=2)
        skill = np.nansum(logs, axis=2) / np.where(pairs > 0, pairs, np.nan)
        if reference not in self.models:
            return np.full(skill.shape, np.nan)
        return np.exp(skill - skill[:, [self.models.index(reference)]])

    def _weights(self, weights: Array | None) -> Array:
        return np.ones((1, len(self.origins))) if weights is None else weights


def _ratio(top: Array, bottom: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(top == bottom, 1.0, top / bottom)
