from functools import partial

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from epizoo_plugins.fir.filters import best_order, extend, ridge_weights, shrunk_weights


def library_weights(series, order, ridge):
    rows = [[1.0, *series[t - order : t][::-1]] for t in range(order, len(series))]
    return Ridge(alpha=ridge, fit_intercept=False).fit(rows, series[order:]).coef_


@pytest.mark.parametrize(("order", "ridge"), [(1, 1e-6), (3, 0.03), (19, 5.0)])
def test_weights_match_scikit_learn_with_the_intercept_penalised(order, ridge):
    series = np.random.default_rng(order).gamma(4, 0.05, 120)
    expected = library_weights(series, order, ridge)
    np.testing.assert_allclose(ridge_weights(series, order, ridge), expected, rtol=1e-8)


def test_one_training_gives_the_same_forecast_as_retraining_on_each_prediction():
    series = (
        0.2 + 0.1 * np.sin(np.arange(100) * 0.9) + np.random.default_rng(0).normal(0, 0.02, 100)
    )
    appended = list(series)
    for _ in range(20):
        weights = library_weights(np.array(appended), 5, 0.03)
        appended.append(weights @ [1.0, *appended[:-6:-1]])
    forecast = extend(series, ridge_weights(series, 5, 0.03), 20)
    np.testing.assert_allclose(forecast, appended[100:], rtol=1e-9)


def test_an_explosive_filter_stays_within_the_range_seen():
    forecast = extend(np.array([1.0, 2.0, 4.0]), np.array([0.0, 2.0]), 2000)
    assert (forecast == 4.0).all()


def test_order_search_finds_a_weekly_pattern():
    series = np.resize(np.random.default_rng(1).uniform(size=7), 120)
    # With an intercept, six lags give the seventh value of a fixed weekly sum.
    assert best_order(series, range(1, 7), 20, partial(ridge_weights, ridge=1e-9)) == 6


def test_a_constant_series_without_a_penalty_stays_constant():
    series = np.full(30, 0.5)
    np.testing.assert_allclose(ridge_weights(series, 3, 0.0) @ [1, 0.5, 0.5, 0.5], 0.5)


def test_a_heavy_penalty_leaves_exponential_smoothing():
    series = np.random.default_rng(2).normal(size=100)
    weights = shrunk_weights(series, 3, ridge=1e12, memory=0.5, persistence=0.7)
    np.testing.assert_allclose(weights[1:], [0.4, 0.2, 0.1], atol=1e-6)


def test_a_long_series_overrules_the_smoothing_filter():
    noise, series = np.random.default_rng(3).normal(size=20000), np.zeros(20000)
    for t in range(2, len(series)):
        series[t] = -0.3 * series[t - 1] + 0.4 * series[t - 2] + noise[t]
    weights = shrunk_weights(series, 2, ridge=30, memory=0.5, persistence=0.9)
    np.testing.assert_allclose(weights, [0, -0.3, 0.4], atol=0.03)
