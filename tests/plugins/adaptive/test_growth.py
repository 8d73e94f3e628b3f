import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import epizoo
from epizoo_plugins.adaptive.growth import Growth
from epizoo_plugins.adaptive.reference import PRIOR

MONDAY_TO_SUNDAY = np.array([0.7, 1.3, 1.2, 1.2, 1.1, 0.9, 0.6])


def medians(history, horizon, **parameters):
    return epizoo.forecast_one(Growth(**parameters), history, horizon).median


def explained(history):
    model = Growth()
    model.fit(history)
    return model.explain()


def test_prior_is_students_t_with_four_degrees_of_freedom():
    np.testing.assert_allclose(PRIOR, stats.t(4).ppf(epizoo.LEVELS), atol=1e-7)


@pytest.mark.parametrize("week", [MONDAY_TO_SUNDAY, np.array([0, 0, 7.0, 0, 0, 0, 0])])
def test_steady_weekday_pattern_is_repeated(history, week):
    counts = 1000 * np.tile(week, 12)
    np.testing.assert_allclose(medians(history(counts), 14), counts[:14], rtol=0.03, atol=30)


def test_total_goes_on_from_its_last_value_at_the_steady_rate(history):
    totals = 5000 + 200.0 * np.arange(60)
    expected = totals[-1] + 200 * np.arange(1, 15)
    np.testing.assert_allclose(medians(history(totals, "cum_x"), 14), expected, atol=5)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("weekly_rate", [0.2, -0.2])
def test_exponential_series_goes_on_between_flat_and_undamped(history, step, weekly_rate):
    series = 1e5 * np.exp(weekly_rate * step / 7 * np.arange(-70 // step, 14 // step + 1))
    past = series[: -14 // step]
    reached = np.log(medians(history(past, step=step), 14 // step)[-1] / past[-1])
    assert 0.4 < reached / (2 * weekly_rate) < 1


def test_smooth_level_starts_from_its_newest_day_not_its_weekly_mean(history):
    level = 1e4 * np.exp(0.03 * np.arange(70))
    first = medians(history(level, "in_hospital"), 1, damping=0.0)[0]
    assert first == pytest.approx(level[-1], rel=0.01)


def test_late_report_does_not_read_as_a_fall(history):
    counts = np.r_[np.full(67, 1000.0), 0, 0, 0]
    assert medians(history(counts), 7).sum() == pytest.approx(7000, rel=0.05)


def test_newest_week_is_raised_where_earlier_ones_were_revised_upwards(history):
    counts = np.r_[np.full(29, 1000.0), 850]
    revised = history(counts, step=7, first_reported=np.full(30, 850.0))
    never_revised = history(counts, step=7, first_reported=counts)
    assert medians(never_revised, 1)[0] < 870
    assert 920 < medians(revised, 1)[0] <= 1000


def test_forecast_of_rates_does_not_depend_on_their_unit(history):
    shares = np.random.default_rng(0).gamma(30, 1e-4, 40)
    np.testing.assert_allclose(
        epizoo.forecast_one(Growth(), history(100 * shares, step=7), 4).quantiles,
        100 * epizoo.forecast_one(Growth(), history(shares, step=7), 4).quantiles,
    )


def test_explanation_gives_the_simulated_doubling_time_and_weekdays(history):
    counts = 1000 * 2 ** (np.arange(84) / 20) * np.tile(MONDAY_TO_SUNDAY, 12)
    explanation = explained(history(counts))
    quantities = {quantity.name: quantity.value for quantity in explanation.quantities}
    factors = {row["weekday"]: row["factor"] for row in explanation.tables["Weekday factors"]}
    assert quantities["doubling time"] == pytest.approx(20, rel=0.06)
    assert [factors["Monday"], factors["Sunday"]] == pytest.approx([0.7, 0.6], abs=0.02)


@given(
    counts=st.lists(st.sampled_from([0, 0, 1, 3, 0.002, 40, 1e7, -5]), min_size=1, max_size=80),
    step=st.sampled_from([1, 7]),
    target=st.sampled_from(["new_x", "cum_x", "x"]),
)
def test_any_series_gives_finite_ordered_quantiles(counts, step, target):
    values = np.cumsum(np.abs(counts)) if target == "cum_x" else counts
    model = Growth()
    model.fit(epizoo.History({target: values}, target=target, origin="2021-06-27", step=step))
    quantiles = model.predict(28).quantiles
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles, prepend=0) >= 0).all()
