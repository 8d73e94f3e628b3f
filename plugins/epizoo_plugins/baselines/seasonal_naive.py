"""Last week, repeated."""

import numpy as np

import epizoo


class SeasonalNaive(epizoo.Forecaster):
    """Repeat the last week's counts, weekday by weekday."""

    name = "seasonal-naive"

    def fit(self, history: epizoo.History) -> None:
        self.history = history

    def predict(self, horizon: int) -> epizoo.Forecast:
        history = self.history
        points = np.resize(history.counts[-history.week :], horizon)
        if history.kind == "cum":
            points = history.values[-1] + np.cumsum(points)
        return epizoo.default_band(history, points, spread=1.1)
