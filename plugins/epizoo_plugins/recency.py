"""How a smooth model is fitted to the latest counts, and carried on from them."""

import numpy as np

import epizoo
from epizoo import Array

_NOISE_DAYS = 56
_ANCHOR_HALF_LIFE_DAYS = 1.5
# The spread of true daily growth rates, against which a noisy estimate is shrunk.
_USUAL_GROWTH = 0.02
# No trend is carried on faster than this a day, or to more than this many times the last count.
_STEEPEST, _MOST_GROWTH = 0.3, 20.0


class Recent:
    """The last `steps` of `counts`, on a log scale and with weights that halve with age."""

    def __init__(self, counts: Array, step: int, steps: int, half_life: float = np.inf) -> None:
        self.step = step
        self.counts = counts[-steps:]
        self.ages = step * np.arange(len(self.counts), dtype=float)[::-1]
        """In days."""
        self.weights = 0.5 ** (self.ages / half_life)
        # The offset keeps empty days and small counts from looking like large relative errors.
        self.unit = unit(counts)
        self.offset = 0.02 * float(np.average(self.counts, weights=self.weights)) + self.unit
        self.logs = self.log(self.counts)
        bends = np.diff(self.log(counts[-_NOISE_DAYS // step :]), 3)
        self.noise = float(np.sqrt(np.mean(bends**2) / 20)) if len(bends) else 0.3
        """The scatter of `logs` about a smooth line."""

    def log(self, counts: Array) -> Array:
        """`counts` on the scale of `logs`."""
        return np.log(np.maximum(counts, 0.0) + self.offset)

    def anchor(self, fitted: Array) -> float:
        """The factor that takes `fitted` counts through the last few days' observed ones."""
        # Noisy counts need more days to tell their level.
        weights = 0.5 ** (self.ages / (_ANCHOR_HALF_LIFE_DAYS * (1 + 2 * self.noise)))
        expected = float(weights @ fitted)
        return float(weights @ self.counts) / expected if expected > 0 else 0.0

    def carry_on(self, fitted: Array, path: Array, damping: float) -> Array:
        """Counts for the steps ahead, that follow `path` from the observed level.

        `path` has shape (horizon + 1,) and starts at the origin. It is read on a clock that slows
        by `damping` a day, and runs slower still when noise leaves the trend in doubt.
        """
        fitted = self.anchor(fitted) * fitted
        # However smooth they look, a few cases say little about growth.
        precision = self.weights / np.maximum(self.noise**2, self.unit / (fitted + 1e-9))
        centred = self.ages - np.average(self.ages, weights=precision)
        doubt = 1 / (_USUAL_GROWTH**2 * float(precision @ centred**2) + 1e-12)
        pace = damping ** np.arange(1, (len(path) - 1) * self.step + 1) / (1 + doubt)
        clock = np.cumsum(pace)[self.step - 1 :: self.step] / self.step
        logs, steepest = np.log(np.maximum(path, 1e-200)), _STEEPEST * self.step
        changes = np.diff(logs, prepend=logs[0]).clip(-steepest, steepest)
        growth = np.interp(clock, np.arange(len(path)), np.cumsum(changes))
        return fitted[-1] * np.exp(np.minimum(growth, np.log(_MOST_GROWTH)))


def as_reported(history: epizoo.History, variable: str) -> tuple[Array, Array]:
    """The running total and the counts as reported. Gaps are filled, and no count is negative."""
    if f"cum_{variable}" not in history:
        return np.cumsum(history[variable]), history[variable]
    reported = history.reported(f"cum_{variable}")
    totals = np.where(reported >= 0, reported, history[f"cum_{variable}"])
    first = history[f"new_{variable}"][:1]
    return totals, np.concatenate([first, np.maximum(np.diff(totals), 0.0)])


def unit(counts: Array) -> float:
    """One case, or a like amount for a series of small rates."""
    peak = float(counts.max())
    whole = peak >= 1 and (peak >= 100 or bool((counts % 1 == 0).all()))
    return 1.0 if whole or peak <= 0 else peak / 100


def require_positive(model: epizoo.Model, *names: str, most: float = np.inf) -> None:
    """Refuse a setting that is not above zero and at most `most`. It may be absent or None."""
    for name in names:
        value = getattr(model, name, None)
        if value is not None and not 0 < value <= most:
            limit = f" and at most {most:g}" if most < np.inf else ""
            raise epizoo.EpizooError(
                f"{model.name}.{name} cannot be {value:g}. Give a value above 0{limit}."
            )
