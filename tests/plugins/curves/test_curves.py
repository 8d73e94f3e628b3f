import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import epizoo
from epizoo_plugins.curves import (
    CompositeGaussian,
    CompositeLogistic,
    Exponential,
    Gompertz,
    Logistic,
    epizoo_forecasters,
)

FIRST_DAY = np.datetime64("2020-01-01")
# Gompertz's curve is the distribution function of Gumbel's law.
LAWS = {
    Logistic: stats.logistic,
    Gompertz: stats.gumbel_r,
    CompositeLogistic: stats.logistic,
    CompositeGaussian: stats.norm,
}
PRESETS = pytest.mark.parametrize("preset", [None, "paper"])


def by_name(model):
    return model.name


def made(model, preset, **settings):
    return model(**model.presets.get(preset, {}), **settings)


def totals(model, waves, days):
    return sum(size * LAWS[model].cdf(days, peak, 1 / rate) for size, peak, rate in waves)


def history(values, target="new_confirmed", step=1):
    origin = FIRST_DAY + (len(values) - 1) * step
    return epizoo.History({"cum_confirmed": values}, target=target, origin=origin, step=step)


def waves_of(model):
    return [
        (row["size"], (np.datetime64(row["peak"]) - FIRST_DAY).astype(int), row["rate per day"])
        for row in model.explain().tables["Waves"]
    ]


@PRESETS
@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("model", [Logistic, Gompertz], ids=by_name)
def test_one_simulated_wave_gives_back_its_size_peak_and_rate(model, step, preset):
    wave, fitted = (2e5, 60, 0.08), made(model, preset)
    fitted.fit(history(totals(model, [wave], np.arange(0, 99, step)), step=step))
    assert waves_of(fitted) == [pytest.approx(wave, rel=0.03)]


@PRESETS
@pytest.mark.parametrize("model", [CompositeLogistic, CompositeGaussian], ids=by_name)
def test_three_simulated_waves_are_told_apart(model, preset):
    pace = 1 if model is CompositeLogistic else 0.6
    waves = [(1e5, 35, 0.2 * pace), (3e5, 85, 0.12 * pace), (2e5, 140, 0.15 * pace)]
    fitted = made(model, preset)
    fitted.fit(history(totals(model, waves, np.arange(160))))
    assert waves_of(fitted) == [pytest.approx(wave, rel=0.05) for wave in waves]
    found = fitted.explain()
    assert sum(track.values for track in found.tracks) == pytest.approx(found.fitted)


def test_no_more_waves_are_fitted_than_allowed():
    waves = [(1e5, 30 + 50 * number, 0.25) for number in range(7)]
    model = made(CompositeLogistic, "paper")
    model.fit(history(totals(CompositeLogistic, waves, np.arange(360))))
    assert len(waves_of(model)) == 5


@PRESETS
def test_two_exponential_stages_give_back_their_rates_and_the_turn(preset):
    days = np.arange(61)
    top = 100 * np.exp(0.15 * 40)
    values = np.where(
        days <= 40, 100 * np.exp(0.15 * days), top * (3 - 2 * np.exp(-0.06 * (days - 40)))
    )
    model = made(Exponential, preset)
    model.fit(history(values))
    found = model.explain()
    rates = [stage["growth per day"] for stage in found.tables["Stages"]]
    assert rates == pytest.approx([0.15, -0.06], rel=0.05)
    assert abs((np.datetime64(found.change_points[0]) - FIRST_DAY).astype(int) - 40) <= 1


@given(rate=st.floats(-0.1, 0.1), size=st.floats(1e4, 1e6))
def test_undamped_exponential_carries_any_steady_growth_on(rate, size):
    counts = size * np.exp(rate * np.arange(-39, 8))
    forecast = epizoo.forecast_one(Exponential(damping=1.0), history(np.cumsum(counts[:40])), 7)
    assert forecast.median == pytest.approx(counts[40:], rel=0.02)


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (Logistic, lambda t, n, a, b: n / (1 + a * np.exp(-b * t))),
        (Gompertz, lambda t, n, a, b: n * np.exp(-a * np.exp(-b * t))),
    ],
    ids=["logistic", "gompertz"],
)
def test_paper_preset_forecasts_italy_as_curve_fit_does(jhu, model, formula):
    italy = jhu.until("2020-04-20").history("Italy", "cum_confirmed")
    observed = italy.raw[italy.raw > 0]
    days = np.arange(len(observed) + 14.0)
    best, _ = optimize.curve_fit(formula, days[:-14], observed, (2e5, 100, 0.1), maxfev=10_000)
    fitted = made(model, "paper")
    fitted.fit(italy)
    assert fitted.predict(14).median == pytest.approx(formula(days[-14:], *best), rel=0.002)


@pytest.mark.parametrize("model", epizoo_forecasters(), ids=by_name)
def test_plain_forecast_keeps_the_weekday_pattern_and_the_level(model):
    week = np.array([1200.0, 1100, 1100, 1100, 1100, 800, 600])
    forecast = epizoo.forecast_one(model(), history(np.cumsum(np.tile(week, 12))), 7)
    assert forecast.median == pytest.approx(week, rel=0.05)


@pytest.mark.parametrize("model", epizoo_forecasters(), ids=by_name)
def test_a_few_cases_after_a_long_silence_do_not_explode(model):
    assert epizoo.forecast_one(model(), history(np.r_[np.zeros(50), 3.0]), 14).median.max() < 10
