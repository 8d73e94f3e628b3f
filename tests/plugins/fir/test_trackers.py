import numpy as np
import pytest

import epizoo
from epizoo_plugins.fir import SIARD, SQIARD

PAPER = SIARD.presets["paper"]


def outbreak(days=134):
    """SIARD with β = 0.15, α = 0.4, η = 0.005 and everyone leaving at 0.08 a day."""
    s, i, a, r, d = 1e9, 400.0, 600.0, 0.0, 0.0
    rows = []
    for _ in range(days):
        rows.append((i + a + r + d, d, r, i + a))
        new = 0.15 * s * (i + 0.5 * a) / (s + i + a)
        r, d = r + 0.075 * i + 0.08 * a, d + 0.005 * i
        s, i, a = s - new, 0.92 * i + 0.4 * new, 0.92 * a + 0.6 * new
    names = ("cum_confirmed", "cum_deaths", "cum_recovered", "active")
    return dict(zip(names, np.array(rows).T, strict=True))


def history(series, target, end=None, **options):
    cut = {name: values[:end] for name, values in series.items()}
    return epizoo.History(cut, target=target, origin="2021-01-31", **options)


def explained(model, past):
    epizoo.forecast_one(model, past, 1)
    explanation = model.explain()
    return explanation, {quantity.name: quantity for quantity in explanation.quantities}


@pytest.mark.parametrize("target", ["cum_confirmed", "cum_deaths", "cum_recovered", "active"])
def test_the_published_tracker_continues_a_simulated_outbreak(target):
    series = outbreak()
    past = history(series, target, 120, population=1e9 + 1000)
    forecast = epizoo.forecast_one(SIARD(**PAPER), past, 14)
    np.testing.assert_allclose(forecast.median, series[target][120:], rtol=1e-6)


@pytest.mark.parametrize("target", ["cum_confirmed", "cum_deaths", "cum_recovered"])
def test_the_plain_tracker_comes_close_to_a_simulated_outbreak(target):
    series = outbreak()
    forecast = epizoo.forecast_one(SIARD(), history(series, target, 120), 14)
    gained = forecast.median[-1] - series[target][119]
    assert gained == pytest.approx(series[target][-1] - series[target][119], rel=0.06)


def test_explain_gives_the_simulated_rates_and_full_effective_intervals():
    past = history(outbreak(), "new_confirmed", population=1e9 + 1000)
    explanation, found = explained(SIARD(**PAPER), past)
    tracks = {track.name: track.values for track in explanation.tracks}
    known = {"beta": 0.15, "gamma1": 0.075, "gamma2": 0.08, "eta": 0.005, "R0(t)": 0.105 / 0.08}
    for name, value in known.items():
        np.testing.assert_allclose(tracks[name], value, rtol=1e-8)
    np.testing.assert_allclose(explanation.fitted[-50:], past.values[-50:], rtol=1e-6)
    assert found["effective interval, 5%"].value == 20
    assert found["alpha"].basis == "assumed"


def test_effective_intervals_end_where_the_outbreak_leaves_its_course():
    series = outbreak()
    del series["active"]
    jump = np.zeros(134)
    jump[-12:] = 0.15 * outbreak()["active"][-12]
    series["cum_confirmed"] = series["cum_confirmed"] + jump
    _, found = explained(SIARD(**PAPER), history(series, "cum_confirmed"))
    assert [found[f"effective interval, {p}%"].value for p in (5, 10, 20)] == [8, 8, 20]


def test_without_recoveries_explain_says_that_they_are_assumed():
    series = {"new_admissions": np.linspace(50, 400, 30).round()}
    explanation, found = explained(SIARD(**PAPER), history(series, "new_admissions", step=7))
    assert found["gamma2"].basis == "assumed"
    assert any("Recoveries are estimated" in note for note in explanation.notes)


def test_the_preset_takes_alpha_and_orders_from_the_table_for_its_countries():
    _, found = explained(SIARD(**PAPER), history(outbreak(), "cum_deaths", location="Italy"))
    assert found["alpha"].value == 0.55
    assert [found[f"FIR order of {rate}"].value for rate in ("beta", "gamma1", "eta")] == [
        17,
        5,
        12,
    ]


def test_deaths_are_forecast_to_follow_a_rise_in_cases():
    cases = np.r_[np.full(90, 1000.0), np.full(5, 3000.0)]
    series = {"new_confirmed": cases, "new_deaths": np.full(95, 50.0)}
    assert epizoo.forecast_one(SIARD(), history(series, "new_deaths"), 14).median[-1] > 65


@pytest.mark.parametrize("tests", [None, np.zeros(134), np.r_[np.ones(90), np.full(44, np.nan)]])
def test_sqiard_skips_without_tests_and_says_so(tests):
    series = outbreak() | ({} if tests is None else {"new_tests": tests})
    with pytest.raises(epizoo.Skip, match="tests"):
        epizoo.forecast_one(SQIARD(), history(series, "new_confirmed"), 7)


@pytest.mark.parametrize("settings", [{}, PAPER])
def test_sqiard_holds_a_steady_outbreak_with_a_reproduction_number_of_one(settings):
    series = {"new_confirmed": np.full(130, 500.0), "new_tests": np.full(130, 10000.0)}
    model, past = SQIARD(**settings), history(series, "new_confirmed")
    np.testing.assert_allclose(epizoo.forecast_one(model, past, 14).median, 500, rtol=1e-3)
    _, found = explained(model, past)
    assert found["R_Q"].value == pytest.approx(1)
    assert found["a3"].value == pytest.approx(0.95)


def test_an_impossible_share_is_refused():
    with pytest.raises(epizoo.EpizooError, match="alpha between 0 and 1"):
        SIARD(alpha=1.0).fit(history(outbreak(), "cum_deaths"))
