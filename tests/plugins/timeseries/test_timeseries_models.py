import numpy as np
import pytest

import epizoo
from epizoo_plugins.timeseries import Arima, Ets, FilteredArima, Prophet

PLAIN = [Arima, FilteredArima, Ets, Prophet]
ALL = [(kind, preset) for kind in PLAIN for preset in ("", *kind.presets)]
WEEKDAYS = np.array([1.3, 1.2, 1.1, 1.1, 1.0, 0.7, 0.6])
AWKWARD = {
    "three values": [1.0, 4.0, 2.0],
    "zeros": np.zeros(40),
    "constant": np.full(40, 7.0),
    "weekly reports": np.tile([0, 0, 0, 700.0, 0, 0, 0], 8),
    "tiny": np.random.default_rng(0).uniform(1e-7, 3e-7, 40),
    "gaps and a correction": [*range(20), np.nan, -50.0, *range(20, 30), np.nan],
}


def history_of(values, target="new_cases", step=1):
    return epizoo.History({target: values}, target=target, origin="2021-01-02", step=step)


@pytest.mark.parametrize("kind", PLAIN)
def test_a_growing_outbreak_keeps_its_growth_and_its_weekday_pattern(kind):
    mean = 500 * 1.02 ** np.arange(147) * np.resize(WEEKDAYS, 147)
    counts = np.random.default_rng(0).poisson(mean)
    forecast = epizoo.forecast_one(kind(), history_of(counts[:140]), 7)
    # Last week repeated would be 13 % short.
    assert forecast.median == pytest.approx(mean[140:], rel=0.07)


@pytest.mark.parametrize("kind", PLAIN)
def test_a_total_goes_on_by_its_daily_counts(kind):
    totals = 1e6 + np.random.default_rng(0).poisson(400, 100).cumsum()
    forecast = epizoo.forecast_one(kind(), history_of(totals, "cum_deaths"), 14)
    assert forecast.median[-1] - totals[-1] == pytest.approx(14 * 400, rel=0.12)


@pytest.mark.parametrize("kind", [Arima, Ets])
def test_intervals_cover_a_simulated_outbreak_about_as_often_as_they_state(kind):
    rng = np.random.default_rng(0)
    counts = rng.poisson(2000 * np.exp(rng.normal(0, 0.04, 900).cumsum() + rng.normal(0, 0.1, 900)))
    inside = []
    for origin in range(150, 890, 10):
        quantiles = epizoo.forecast_one(kind(), history_of(counts[:origin]), 7).quantiles
        truth = counts[origin : origin + 7, None]
        inside.append((quantiles[:, [6, 1]] <= truth) & (truth <= quantiles[:, [16, 21]]))
    half, most = np.mean(inside, axis=(0, 1))
    assert 0.4 < half < 0.65 and most > 0.9


@pytest.mark.parametrize(("kind", "preset"), ALL)
@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_series_gets_a_forecast_of_its_own_size_and_an_explanation(kind, preset, case):
    model, values = kind(**kind.presets.get(preset, {})), AWKWARD[case]
    forecast = epizoo.forecast_one(model, history_of(values), 7)
    assert forecast.median.max() <= 10 * np.nanmax(values) + 1e-9
    explanation = model.explain()
    assert 0 < len(explanation.fitted) <= len(values) and np.isfinite(explanation.fitted).all()
    assert "Ljung-Box p" in [quantity.name for quantity in explanation.quantities]


@pytest.mark.parametrize(("kind", "preset"), ALL)
@pytest.mark.parametrize("step", [1, 7])
def test_the_explained_fit_of_a_total_lies_on_the_total(kind, preset, step):
    totals = 1e4 + np.random.default_rng(0).poisson(400, 110).cumsum()
    model = kind(**kind.presets.get(preset, {}))
    model.fit(history_of(totals, "cum_deaths", step))
    assert model.explain().fitted[-10:] == pytest.approx(totals[-10:], abs=200)


def test_the_papers_arima_has_the_published_error_on_indias_cases(jhu):
    history = jhu.until("2021-03-31").history("India", "new_confirmed")
    truth = jhu.until("2021-04-14").history("India", "new_confirmed").raw[-14:]
    errors = epizoo.forecast_one(Arima(**Arima.presets["paper"]), history, 14).median - truth
    # Fatimah and others 2022, Table 2, whose counts come from other sources.
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(62_400, rel=0.1)


def test_weekly_arima_expects_a_peak_to_fall_back_unless_reversion_is_off():
    counts = np.random.default_rng(0).poisson(np.r_[np.full(100, 100), np.full(6, 1000)])
    history = history_of(counts, step=7)
    with_it, without = (epizoo.forecast_one(Arima(reversion=r), history, 8) for r in (0.6, 0.0))
    assert with_it.median[-1] < without.median[-1] == pytest.approx(1000, rel=0.1)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Arima(max_p=-1), "arima.max_p cannot be -1. It must be from 0 to 30."),
        (Ets(window=0), "ets.window cannot be 0. It must be 3 or more."),
        (FilteredArima(cutoffs=[0.1, 7]), "from 0.001 to 0.5"),
        (FilteredArima(cutoffs=[]), "from 0.001 to 0.5"),
        (Prophet(damping=-1), "from 0 to 1"),
    ],
)
def test_a_meaningless_setting_is_refused_with_the_valid_range(model, message):
    with pytest.raises(epizoo.EpizooError, match=message):
        model.fit(history_of(np.arange(30.0)))
