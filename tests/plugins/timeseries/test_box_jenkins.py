import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import kpss as reference_kpss

from epizoo_plugins.timeseries import arma
from epizoo_plugins.timeseries.box_jenkins import differences_needed, fit_orders, kpss
from epizoo_plugins.timeseries.ljung_box import ljung_box

pytestmark = pytest.mark.filterwarnings(
    "ignore:::statsmodels", "ignore:The test stat", "ignore:kpss"
)

MODELS = [([0.6, -0.3], 0, []), ([0.7], 1, [0.4]), ([], 1, [-0.5, 0.3]), ([0.5, -0.4], 2, [0.5])]


def simulate(ar, d, ma, length=1000, seed=1):
    noise = np.random.default_rng(seed).normal(size=length)
    series = signal.lfilter([1, *ma], [1, *(-np.array(ar))], noise)
    for _ in range(d):
        series = series.cumsum()
    return series


@pytest.mark.parametrize(("ar", "d", "ma"), MODELS)
def test_coefficients_and_forecasts_agree_with_statsmodels(ar, d, ma):
    series = simulate(ar, d, ma)
    ours = fit_orders(series, d, len(ar), len(ma))[-1]
    model = ARIMA(series - ours.mean, order=(len(ar), d, len(ma)), trend="n")
    assert ours.coefficients == pytest.approx(model.fit().params[:-1], abs=0.01)
    same = model.filter([*ours.coefficients, 1.0])
    assert ours.forecast(14) == pytest.approx(same.forecast(14) + ours.mean, abs=1e-5)
    assert ours.errors[-500:] == pytest.approx(same.resid[-500:], abs=1e-5)


@pytest.mark.parametrize(("ar", "d", "ma"), MODELS)
def test_the_orders_of_a_simulated_series_are_recovered(ar, d, ma):
    series = simulate(ar, d, ma)
    best = min(fit_orders(series, differences_needed(series), 4, 4), key=lambda fit: fit.bic)
    assert (best.p, best.d, best.q) == (len(ar), d, len(ma))


def test_a_weighted_shrunk_autoregression_is_the_ridge_solution():
    series = simulate([0.5, 0.2], 0, [], length=80)
    weights = np.r_[0, 0, np.linspace(0.2, 1, 78)]
    lags = np.column_stack([series[1:-1], series[:-2]]) * weights[2:, None]
    expected = np.linalg.solve(lags.T @ lags + 5 * np.eye(2), lags.T @ (series * weights)[2:])
    coefficients = np.zeros(2)
    arma.refine(series, weights, coefficients, 2, 5.0, 8)
    assert coefficients == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 10_000), st.integers(1, 10), st.sampled_from([-1.0, 1.0]))
def test_stability_is_what_the_roots_say(seed, order, sign):
    terms = np.random.default_rng(seed).normal(scale=0.8 / np.sqrt(order), size=order)
    assert arma.is_stable(terms, sign) == (np.abs(np.roots([1, *(sign * terms)])).max() < 1)


def test_an_explosive_series_still_gets_stationary_invertible_fits():
    for fit in fit_orders(1.1 ** np.arange(60), 1, 3, 3):
        for polynomial in ([1, *-fit.coefficients[: fit.p]], [1, *fit.coefficients[fit.p :]]):
            assert np.abs(np.roots(polynomial)).max(initial=0) < 1


@pytest.mark.parametrize("d", [0, 1])
def test_kpss_agrees_with_statsmodels(d):
    series = simulate([0.5], d, [], length=400)
    assert kpss(series) == pytest.approx(reference_kpss(series, nlags=4)[0])


def test_ljung_box_is_the_textbook_statistic_less_the_fitted_degrees_of_freedom():
    errors = simulate([0.1], 0, [], length=200)
    centred, lags = errors - errors.mean(), np.arange(1, 13)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    expected = 200 * 202 * (correlations**2 / (200 - lags)).sum()
    values = [quantity.value for quantity in ljung_box(errors, 2)]
    assert values == pytest.approx([expected, stats.chi2.sf(expected, 10)])
