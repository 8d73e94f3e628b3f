import numpy as np
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import epizoo
from epizoo_plugins.timeseries.ets import Ets, smooth


def test_levels_and_slopes_agree_with_statsmodels():
    series = np.random.default_rng(0).normal(0.2, 1, 120).cumsum()
    constants = np.array([[0.3, 0.05, 0.9], [0.8, 0.4, 0.85]])
    levels, slopes = smooth(series, *constants.T)
    start = {"initialization_method": "known", "initial_level": series[0], "initial_trend": 0.0}
    model = ETSModel(series, trend="add", damped_trend=True, **start)
    for column, candidate in enumerate(constants):
        expected = model.smooth(candidate)
        assert levels[:, column] == pytest.approx(expected.level)
        assert slopes[:, column] == pytest.approx(expected.slope)


def test_noise_round_a_constant_is_smoothed_far_more_than_a_random_walk():
    noise = np.random.default_rng(0).normal(0, 20, 300)
    alphas = []
    for values in (2000 + noise, 2000 + noise.cumsum()):
        model = Ets()
        model.fit(epizoo.History({"cases": values}, target="cases", origin="2021-01-02", step=7))
        alphas.append(model.explain().quantities[0].value)
    assert alphas[0] < 0.4 < 0.7 < alphas[1]
