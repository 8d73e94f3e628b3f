import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import epizoo
from epizoo_plugins.timeseries import FilteredArima
from epizoo_plugins.timeseries.low_pass import LowPass, width
from epizoo_plugins.timeseries.selection import score


def history_of(values, target="new_confirmed"):
    return epizoo.History({target: values}, target=target, origin="2021-03-31")


def quantities(model, history):
    model.fit(history)
    return {quantity.name: quantity.value for quantity in model.explain().quantities}


def test_away_from_the_ends_the_filter_is_scipys():
    series = np.random.default_rng(0).normal(size=100)
    assert LowPass(3.0, 7)(series)[12:-12] == pytest.approx(gaussian_filter1d(series, 3.0)[12:-12])


@pytest.mark.parametrize("length", [2, 5, 100])
def test_a_straight_line_is_not_bent_at_either_end(length):
    line = 5.0 + 3.0 * np.arange(length)
    assert LowPass(4.0, 7)(line) == pytest.approx(line)


def test_a_total_of_rising_counts_is_filtered_as_if_its_future_were_known():
    totals = np.arange(130.0).cumsum()
    known = gaussian_filter1d(totals, 4.0)[80:100]
    assert LowPass(4.0, 7, total=True)(totals[:100])[80:] == pytest.approx(known)


def test_a_wave_at_the_cutoff_keeps_half_its_power():
    wave = np.sin(2 * np.pi * 0.05 * np.arange(200))
    passed = LowPass(width(0.05), 7)(wave)
    assert (passed[40:160] ** 2).sum() / (wave[40:160] ** 2).sum() == pytest.approx(0.5, abs=0.001)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("mse", 7),
        ("rmse", 7**0.5),
        ("mae", 7 / 3),
        ("mare", 0.15),
        ("mape", 15),
        ("rmsre", 0.025**0.5),
        ("mspe", 250),
        ("bic", 3 * np.log(7) + 2 * np.log(3)),
    ],
)
def test_each_metric_matches_a_worked_example_with_a_zero(metric, expected):
    actual, estimates = np.array([10.0, 20.0, 0.0]), np.array([[11.0, 16.0, 2.0]])
    assert score(metric, actual, estimates, np.array([2])) == pytest.approx([expected])


@pytest.mark.parametrize(
    ("target", "metric"),
    [("new_confirmed", "MSPE"), ("cum_deaths", "BIC"), ("cum_recovered", "RMSRE")],
)
def test_the_paper_preset_takes_its_metric_from_table_3(target, metric):
    history = history_of(np.random.default_rng(0).poisson(50, 60).cumsum(), target)
    assert metric in quantities(FilteredArima(**FilteredArima.presets["paper"]), history)


def test_a_clean_wave_gets_the_cutoff_that_lets_it_through():
    wave = history_of(1000 + 800 * np.sin(np.arange(200) / 8))
    assert quantities(FilteredArima(cutoffs=(0.01, 0.2, 0.02)), wave)["cut-off"] == 0.2


def test_replayed_forecasts_cannot_predict_white_noise_though_the_two_sided_fit_does():
    noise = history_of(np.random.default_rng(0).normal(1000, 100, 200))
    settings = {"power": None, "metric": "rmse"}
    assert quantities(FilteredArima(**settings), noise)["RMSE"] > 90
    assert quantities(FilteredArima(**settings, replays=0), noise)["RMSE"] < 80


def test_the_interval_covers_the_raw_counts_and_not_only_their_trend():
    counts = np.random.default_rng(0).normal(1000, 200, 260)
    model = FilteredArima(**FilteredArima.presets["paper"])
    quantiles = epizoo.forecast_one(model, history_of(counts[:200]), 7).quantiles
    later = counts[200:, None]
    assert ((quantiles[:, 1] < later) & (later < quantiles[:, -2])).mean() > 0.9
