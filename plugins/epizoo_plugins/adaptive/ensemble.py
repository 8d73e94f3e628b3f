"""The recommended model: the mean of unlike models' quantiles."""

from collections.abc import Mapping, Sequence

import numpy as np

import epizoo


class WeightedEnsemble(epizoo.Ensemble):
    """The mean of the pooled models' quantiles; the recommended forecaster."""

    name = "ensemble"
    recommended = True
    members = ("pooled-boost", "pooled-net")

    def combine(
        self,
        history: epizoo.History,
        forecasts: Mapping[str, epizoo.Forecast],
        past: Mapping[str, Sequence[epizoo.PastScore]],
    ) -> epizoo.Forecast:
        if not forecasts:
            raise epizoo.Skip("none of its members made a forecast")
        return epizoo.Forecast(np.mean([f.quantiles for f in forecasts.values()], axis=0))
