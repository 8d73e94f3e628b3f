"""Past forecasts of the reference whose outcomes are known, drawn as the score weighs them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epizoo import Array
from epizoo_plugins.adaptive.features import Table, tabulate
from epizoo_plugins.adaptive.pool import Pool, trailing_mean
from epizoo_plugins.adaptive.reference import OFFSET, Reference

_STEPS_PER_ORIGIN = 4
HALF_D, HALF_W, WL, WA, WS = 26, 104, 0.5, 0.15, 0.5


@dataclass(frozen=True, eq=False)
class Examples:
    """A training set, with a row for each place, past origin and step ahead."""

    features: Table
    errors: Array
    """The reference's standardised errors."""
    empty: NDArray[np.bool_]
    """Whether the outcome was zero, which any forecast at or below zero gets right."""
    weights: Array
    evidence: float
    """The number of weeks of data behind the rows, summed over places."""


def draw(pool: Pool, horizon: int, origins: int, rng: np.random.Generator) -> Examples | None:
    """Replay the reference from about `origins` past origins at most, if there are any."""
    importance = _importance(pool)
    rows, at = np.nonzero(importance)
    if not len(rows):
        return None
    weights, evidence = importance[rows, at], len(rows) / pool.week
    if len(rows) > origins:
        chance = np.minimum(weights / weights.sum() * origins, 1)
        drawn = rng.random(len(rows)) < chance
        rows, at, weights = rows[drawn], at[drawn], (weights / chance)[drawn]
    each = min(_STEPS_PER_ORIGIN, horizon)
    steps = ((np.arange(each) + rng.random((len(rows), each))) * horizon / each).astype(np.intp) + 1
    reference = Reference(pool, rows, at, steps)
    outcomes = _outcomes(reference)
    known = np.isfinite(outcomes)
    if not known.any():
        return None
    weights = weights[:, None] * (reference.points / reference.scale + OFFSET) * reference.sigma**WS
    return Examples(
        features=tabulate(reference)[known.ravel()],
        errors=reference.standardise(outcomes)[known],
        empty=outcomes[known] <= 0,
        weights=weights[known] / weights[known].mean(),
        evidence=evidence,
    )


def _importance(pool: Pool) -> Array:
    """The weight of each past origin. Scores add up absolute errors, so waves count most."""
    week, steps = pool.week, np.arange(pool.length)
    level = trailing_mean(pool.counts, 4 * week if week > 1 else 2)
    usable = (steps >= pool.start[:, None] + 2 * week - 1) & (steps < steps[-1]) & (level > 0)
    usual = (level * usable).sum(axis=1) / np.maximum(usable.sum(axis=1), 1) + 1
    size = (level + 0.1) ** WL * usual[:, None] ** (WA - WL) * level / (level + 30 / week)
    return usable * size * 0.5 ** (steps[::-1] / week / (HALF_D if week > 1 else HALF_W))


def _outcomes(reference: Reference) -> Array:
    """The counts that followed, as reported. NaN where they are missing or still to come."""
    pool, rows, at = reference.pool, reference.rows[:, None], reference.at[:, None]
    ends = np.minimum(at + reference.steps, pool.length - 1)
    if pool.cumulative:
        totals, gaps = np.nancumsum(pool.truth, axis=1), np.cumsum(np.isnan(pool.truth), axis=1)
        means = (totals[rows, ends] - totals[rows, at]) / reference.steps
        outcomes = np.where(gaps[rows, ends] == gaps[rows, at], means, np.nan)
    else:
        outcomes = pool.truth[rows, ends]
    return np.where(at + reference.steps < pool.length, outcomes, np.nan)
