"""StatsForecast's AutoARIMA and AutoETS as epizoo models, on the series as reported."""

import warnings
from abc import abstractmethod
from typing import Any

import numpy as np

import epizoo

# The central intervals, in per cent, whose bounds are epizoo's quantiles.
INTERVALS = [round(100 * (1 - 2 * level)) for level in epizoo.LEVELS if level < 0.5]


class StatsForecastModel(epizoo.Forecaster):
    """Any of StatsForecast's models that gives prediction intervals."""

    seasonal: bool = epizoo.param(False, doc="Whether daily data has a season of seven days.")

    @abstractmethod
    def build(self, season_length: int) -> Any:
        """Make the library's model."""

    def warm_up(self) -> None:
        self.build(1)

    def fit(self, history: epizoo.History) -> None:
        # The library takes no missing values, so the repaired series fills the gaps.
        series = np.where(np.isnan(history.raw), history.values, history.raw)
        with warnings.catch_warnings(action="ignore"):
            self.model = self.build(history.week if self.seasonal else 1).fit(series)

    def predict(self, horizon: int) -> epizoo.Forecast:
        result = self.model.predict(horizon, level=INTERVALS)
        lower = [result[f"lo-{interval}"] for interval in INTERVALS]
        upper = [result[f"hi-{interval}"] for interval in reversed(INTERVALS)]
        return epizoo.Forecast(np.column_stack([*lower, result["mean"], *upper]))


class AutoArima(StatsForecastModel):
    """StatsForecast's AutoARIMA with its defaults."""

    name = "sf-autoarima"
    needs = epizoo.Needs(min_history=4)
    presets = {"seasonal": {"seasonal": True}}

    def build(self, season_length: int) -> Any:
        from statsforecast.models import AutoARIMA

        return AutoARIMA(season_length=season_length)


class AutoEts(StatsForecastModel):
    """StatsForecast's AutoETS with a weekly season."""

    name = "sf-autoets"
    needs = epizoo.Needs(min_history=7)
    seasonal = True

    def build(self, season_length: int) -> Any:
        from statsforecast.models import AutoETS

        return AutoETS(season_length=season_length)


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Forecaster]]:
    return [AutoArima, AutoEts]
