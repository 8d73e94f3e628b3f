"""A whole plugin in one file: epizoo run --plugin examples/drift.py --models drift"""

import numpy as np

import epizoo


class Drift(epizoo.Forecaster):
    """Carry the mean change of the last seven steps forward."""

    name = "drift"
    needs = epizoo.Needs(min_history=8)

    def fit(self, history: epizoo.History) -> None:
        self.last = history.values[-1]
        self.slope = (history.values[-1] - history.values[-8]) / 7

    def predict(self, horizon: int) -> np.ndarray:
        return self.last + self.slope * np.arange(1, horizon + 1)


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [Drift]
