"""Phases of an outbreak: the straight stretches of log S against R (Niyogi 2020, eq. 78)."""

import numpy as np

from epizoo import Array
from epizoo_plugins.compartmental.outbreak import Outbreak

_SHORTEST_DAYS = 7
# A slope that wanders by less than this share is one phase, however clean the data.
_LEAST_NOISE = 0.06


def phase_starts(outbreak: Outbreak) -> list[int]:
    """The step after which each phase begins. The first is the step of the first case.

    The line's slope in each step is its fall in log S over its rise in R, so a bend in the line
    is a shift in the mean of the slopes. Unlike the points, the slopes have independent errors.
    """
    steps = slice(outbreak.first + 1, None)
    cases, removed = outbreak.counts["cases"][steps], outbreak.counts["removed"][steps]
    left = outbreak.susceptible()[steps] * outbreak.population
    fall = np.log1p((cases + outbreak.unit / 2) / left)
    slopes = np.log(fall / (removed + outbreak.unit / 2))
    # Counts of a few people give a slope that is mostly chance.
    chance = sum(outbreak.unit / (_smooth(counts) + outbreak.unit) for counts in (cases, removed))
    jumps = np.diff(slopes) ** 2 / 2
    noise = max(float(np.median(jumps)) / 0.455, float(np.mean(jumps)) / 2, _LEAST_NOISE**2)
    shortest = max(_SHORTEST_DAYS // outbreak.step, 2)
    starts = _partition(slopes, 1 / np.add(noise, chance), 5 * np.log(len(slopes)), shortest)
    return [outbreak.first + start for start in starts]


def _smooth(counts: Array) -> Array:
    return np.convolve(counts, np.ones(7) / 7)[3:-3]


def _partition(values: Array, weights: Array, penalty: float, shortest: int) -> list[int]:
    """The starts of the segments with the least weighted squared error plus `penalty` for each."""
    size = len(values)
    mass = np.concatenate([[0.0], np.cumsum(weights)])
    moment = np.concatenate([[0.0], np.cumsum(weights * (values - values.mean()))])
    cost, before = np.full(size + 1, np.inf), np.zeros(size + 1, dtype=int)
    cost[0] = 0.0
    for end in range(shortest, size + 1):
        open_ = slice(end - shortest + 1)
        options = cost[open_] - (moment[end] - moment[open_]) ** 2 / (mass[end] - mass[open_])
        before[end] = options.argmin()
        cost[end] = options[before[end]] + penalty
    starts = [int(before[size])]
    while starts[-1]:
        starts.append(int(before[starts[-1]]))
    return starts[::-1]
