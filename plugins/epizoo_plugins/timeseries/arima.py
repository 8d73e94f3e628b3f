"""ARIMA with automatic orders."""

from typing import TYPE_CHECKING, Literal

import numpy as np

import epizoo
from epizoo_plugins.timeseries.ljung_box import ljung_box
from epizoo_plugins.timeseries.scales import on_scale

if TYPE_CHECKING:
    from epizoo_plugins.timeseries.box_jenkins import Fit


class ArimaSettings(epizoo.Forecaster):
    """The parameters that plain and filtered ARIMA share."""

    needs = epizoo.Needs(min_history=3)

    power: float | None = epizoo.param(
        0.35,
        low=0.1,
        high=1.0,
        doc="Root taken of the counts without their weekday pattern; none fits the raw target.",
    )
    window: int | None = epizoo.param(280, low=30, high=500, doc="Steps to fit; none for all.")
    half_life: float | None = epizoo.param(
        150.0, low=20, high=500, log=True, doc="Steps over which a value's weight halves."
    )
    d: Literal[0, 1, 2] | None = epizoo.param(1, doc="Differences; none lets a KPSS test choose.")
    max_p: int = epizoo.param(3, low=0, high=10, doc="Highest autoregressive order.")
    max_q: int = epizoo.param(3, low=0, high=10, doc="Highest moving-average order.")
    shrinkage: float = epizoo.param(
        1.0, low=0.0, high=20.0, doc="Pull of the coefficients towards zero."
    )

    def _fit_orders(self, series: epizoo.Array) -> "list[Fit]":
        from epizoo_plugins.timeseries.box_jenkins import differences_needed, fit_orders

        if min(self.max_p, self.max_q) < 0:
            raise epizoo.EpizooError(f"max_p and max_q of {self.name} must be 0 or more.")
        d = differences_needed(series) if self.d is None else self.d
        return fit_orders(
            series, d, self.max_p, self.max_q, half_life=self.half_life, shrinkage=self.shrinkage
        )


BOX_JENKINS = {
    "power": None,
    "window": None,
    "half_life": None,
    "d": None,
    "max_p": 10,
    "max_q": 10,
    "shrinkage": 0.0,
}


class Arima(ArimaSettings):
    """ARIMA on a root of the counts, averaged over its orders by their Akaike weights."""

    name = "arima"
    presets = {"paper": {**BOX_JENKINS, "criterion": "bic", "average": False}}

    criterion: Literal["aic", "bic"] = epizoo.param("aic", doc="What ranks the orders.")
    average: bool = epizoo.param(True, doc="Weigh all orders, rather than take the best.")

    def fit(self, history: epizoo.History) -> None:
        self.scale = on_scale(history, self.window, self.power)
        fits = self._fit_orders(self.scale.series)
        scores = np.array([getattr(fit, self.criterion) for fit in fits])
        ranks = np.argsort(scores, kind="stable")[: None if self.average else 1]
        weights = np.exp((scores.min() - scores[ranks]) / 2)
        self.fits, self.weights = [fits[rank] for rank in ranks], weights / weights.sum()

    def predict(self, horizon: int) -> epizoo.Forecast:
        paths = np.array([fit.forecast(horizon) for fit in self.fits])
        return self.scale.forecast(self.weights @ paths)

    def explain(self) -> epizoo.Explanation:
        from epizoo_plugins.timeseries.box_jenkins import orders, terms

        best = self.fits[0]
        tables = {f"Coefficients of {best.label}": terms(best)}
        notes = [f"Fitted to {self.scale.meaning}."]
        if self.average:
            tables["Heaviest orders"] = [
                {"model": fit.label, "weight": float(weight)}
                for fit, weight in zip(self.fits[:8], self.weights, strict=False)
            ]
            notes.append("The orders and the test are those of the heaviest model in the average.")
        return epizoo.Explanation(
            quantities=[*orders(best, self.d is None), *ljung_box(best.errors, best.p + best.q)],
            fitted=self.scale.fitted(self.weights @ np.array([fit.fitted for fit in self.fits])),
            tables={title: rows for title, rows in tables.items() if rows},
            notes=notes,
        )
