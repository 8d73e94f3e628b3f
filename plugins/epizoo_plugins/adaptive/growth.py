"""The family's reference forecast as a model of its own."""

import numpy as np

import epizoo
from epizoo_plugins.adaptive.pool import Pool
from epizoo_plugins.adaptive.reference import DAMPING, PRIOR, Reference


class Growth(epizoo.Forecaster):
    """Carry the recent growth rate forward, damped, with the weekday pattern."""

    name = "growth"
    damping: float = epizoo.param(
        DAMPING, low=0.0, high=1.2, doc="Share of the recent growth rate that carries on."
    )

    def fit(self, history: epizoo.History) -> None:
        self.pool = Pool([history])

    def predict(self, horizon: int) -> epizoo.Forecast:
        reference = Reference.at_origin(self.pool, np.array([0]), horizon, self.damping)
        return epizoo.Forecast(reference.restore(PRIOR)[0])
