"""The steps of the Box-Jenkins method: difference, fit every order, check the residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epizoo import Array, Quantity
from epizoo_plugins.timeseries import arma
from epizoo_plugins.timeseries.scales import recency

# The 5 % point of the KPSS statistic (Kwiatkowski and others 1992, table 1).
_KPSS_CRITICAL = 0.463
_VALUES_PER_COEFFICIENT = 4


def kpss(series: Array) -> float:
    """The KPSS statistic against a constant level, with the lags of R's `ndiffs`."""
    centred, length = series - series.mean(), len(series)
    lags = int(3 * np.sqrt(length) / 13)
    variance = centred @ centred
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag])
    return float((np.cumsum(centred) ** 2).sum() / (length * variance)) if variance > 0 else 0.0


def differences_needed(series: Array, most: int = 2) -> int:
    """How often to difference before the KPSS test accepts the series as stationary."""
    return next((d for d in range(most) if kpss(np.diff(series, d)) < _KPSS_CRITICAL), most)


@dataclass(frozen=True, eq=False)
class Fit:
    """An ARIMA(p, d, q) model, fitted to `series`."""

    series: Array
    p: int
    d: int
    coefficients: Array
    mean: float
    """Zero unless d is."""
    deviance: float
    """-2 log likelihood, up to a constant that fits to the same series share."""
    size: float
    """The number of values fitted, each counted by its weight."""

    @property
    def q(self) -> int:
        return len(self.coefficients) - self.p

    @property
    def label(self) -> str:
        return f"ARIMA({self.p},{self.d},{self.q})"

    @property
    def aic(self) -> float:
        return self.deviance + 2 * len(self.coefficients)

    @property
    def bic(self) -> float:
        return self.deviance + float(np.log(max(self.size, 2.0))) * len(self.coefficients)

    @property
    def errors(self) -> Array:
        """The one-step errors, from value d on."""
        return arma.residuals(np.diff(self.series - self.mean, self.d), self.coefficients, self.p)

    @property
    def fitted(self) -> Array:
        """The one-step forecasts, from value d on."""
        return self.series[self.d :] - self.errors

    def forecast(self, horizon: int, series: Array | None = None) -> Array:
        """Continue the fitted series, or another with the same coefficients."""
        stages = [(self.series if series is None else series) - self.mean]
        for _ in range(self.d):
            stages.append(stages[-1][1:] - stages[-1][:-1])
        ahead = arma.extend(stages.pop(), self.coefficients, self.p, horizon)
        for stage in reversed(stages):
            ahead = stage[-1] + ahead.cumsum()
        return ahead + self.mean


def fit_orders(
    series: Array,
    d: int,
    max_p: int,
    max_q: int,
    *,
    half_life: float | None = None,
    shrinkage: float = 0.0,
    rounds: int = 8,
) -> list[Fit]:
    """Fit every p and q that the series is long enough for, each from a smaller fit.

    `shrinkage` is the precision of a normal prior at zero on each coefficient.
    """
    d = min(d, len(series) - 1)
    mean = 0.0 if d else float(series.mean())
    changes = np.diff(series - mean, d)
    most = len(changes) // _VALUES_PER_COEFFICIENT
    weights = recency(len(changes), half_life)
    # All orders are judged on the same values: those that the longest AR has its lags for.
    weights[: min(max_p, most)] = 0.0
    size, roots = float(weights.sum()), np.sqrt(weights)
    standard = changes / (np.sqrt(weights @ changes**2 / size) or 1.0)
    ridge = max(float(shrinkage), 1e-9)
    fits: dict[tuple[int, int], Fit] = {}
    for p in range(min(max_p, most) + 1):
        for q in range(min(max_q, most - p) + 1):
            coefficients = np.zeros(p + q)
            smaller = [fits[key] for key in ((p - 1, q), (p, q - 1)) if key in fits]
            if smaller:
                start = min(smaller, key=lambda fit: fit.deviance)
                coefficients[: start.p] = start.coefficients[: start.p]
                coefficients[p : p + start.q] = start.coefficients[start.p :]
            loss = arma.refine(standard, roots, coefficients, p, ridge, rounds)
            deviance = size * float(np.log(loss / size + 1e-12))
            fits[p, q] = Fit(series, p, d, coefficients, mean, deviance, size)
    return list(fits.values())


def orders(fit: Fit, tested: bool) -> list[Quantity]:
    """The orders, for an explanation. `tested` says whether a stationarity test chose d."""
    return [
        Quantity("p", fit.p, "autoregressive order"),
        Quantity("d", fit.d, "differences", basis="estimated" if tested else "assumed"),
        Quantity("q", fit.q, "moving-average order"),
    ]


def terms(fit: Fit) -> list[dict[str, float | str]]:
    """The coefficients, as the rows of a table."""
    names = [f"AR {lag + 1}" for lag in range(fit.p)] + [f"MA {lag + 1}" for lag in range(fit.q)]
    return [
        {"term": name, "coefficient": float(value)}
        for name, value in zip(names, fit.coefficients, strict=True)
    ]
