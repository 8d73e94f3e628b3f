"""Two models' scores on the tasks that they share: a ratio, its interval and a win rate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from epizoo_harness.scoring.bootstrap import Bootstrap
from epizoo_harness.scoring.relative import ScoreGrid
from epizoo_harness.scoring.scores import KEYS

TASK = ["location", "target", "origin"]
BETTER, WORSE, UNCLEAR = "better", "worse", "unclear"

_SIDES = ["candidate", "reference"]


class Contrast(NamedTuple):
    """How a candidate fares against a reference."""

    tasks: int
    wis_ratio: float
    """The candidate's WIS over the reference's, averaged as `relative_wis` is. Lower is better."""
    low: float
    high: float
    win_rate: float
    """The share of tasks with a lower WIS over the longest horizon. A tie counts half."""
    verdict: str
    """`better` or `worse` if the 95 % interval leaves out 1, and else `unclear`."""


def pair(candidate: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Join two models' scores into `location, target, origin, horizon, candidate, reference`."""
    own, other = (
        scores[[*KEYS[1:], "wis"]].dropna().rename(columns={"wis": side})
        for scores, side in zip((candidate, reference), _SIDES, strict=True)
    )
    return own.merge(other, on=KEYS[1:])


def contrast(pairs: pd.DataFrame, seed: int = 0) -> Contrast:
    """Sum up one or more rows of `pair`."""
    grid = ScoreGrid(pairs.melt(KEYS[1:], _SIDES, var_name="model", value_name="wis"))
    horizon = int(pairs["horizon"].max())
    bootstrap = Bootstrap(grid.origins, horizon, seed)
    ratios = grid.relative("candidate", "reference", bootstrap.weights)
    low, high = bootstrap.interval(ratios)
    longest = pairs[pairs["horizon"] == horizon]
    own, other = longest["candidate"].to_numpy(), longest["reference"].to_numpy()
    # The same forecast can score a rounding error apart on another machine.
    wins = np.where(np.isclose(own, other, rtol=1e-9, atol=0), 0.5, own < other)
    verdict = BETTER if high < 1 - 1e-9 else WORSE if low > 1 + 1e-9 else UNCLEAR
    return Contrast(len(longest), float(ratios[0]), low, high, float(wins.mean()), verdict)
