"""Each fault of surveillance data, made up, as a model meets it through `History`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from epizoo import History

NAN = np.nan
WEEKDAYS = np.array([120.0, 130, 125, 115, 110, 60, 40])


def history(values, target="new_confirmed", step=1):
    return History({target: values}, target=target, origin="2021-06-30", step=step)


def steady(days=42):
    return np.full(days, 100.0)


def with_silence(counts, start, end, blank=0.0):
    """The days from `start` are reported together on day `end`."""
    counts = counts.copy()
    counts[end] += counts[start:end].sum()
    counts[start:end] = blank
    return counts


@pytest.mark.parametrize(
    ("counts", "step"),
    [
        (np.random.default_rng(1).poisson(np.tile(WEEKDAYS, 20)), 1),
        (np.random.default_rng(2).poisson(0.3, 200), 1),
        (np.round(2 * 1.25 ** np.arange(50)), 1),
        (np.round(5 * 3.0 ** np.arange(10)), 7),
        (np.tile([300.0, 100, 100, 100, 100, 0, 0], 8), 1),
        (np.tile([0.0, 0, 0, 0, 0, 0, 700], 8), 1),
        (np.zeros(30), 1),
        (steady(), 1),
        (np.array([3.0]), 1),
    ],
)
def test_clean_counts_and_totals_are_left_untouched(counts, step):
    assert_array_equal(history(counts, step=step).values, counts)
    assert_allclose(history(np.cumsum(counts), "cum_confirmed", step).values, np.cumsum(counts))


def test_a_negative_count_is_taken_from_the_earlier_days():
    counts = steady()
    counts[30] = -200
    seen = history(counts)
    assert_allclose(seen.values, [90.0] * 30 + [100.0] * 12)
    assert seen.raw[30] == -200


def test_a_falling_total_never_falls_and_ends_as_reported():
    totals = np.cumsum(steady())
    totals[30:] -= 500
    repaired = history(totals, "cum_confirmed").values
    assert np.diff(repaired).min() > 80
    assert_allclose(repaired[30:], totals[30:])


def test_a_correction_larger_than_the_counts_in_the_file_does_not_erase_them():
    totals = 1_000_000 + np.cumsum(steady())
    totals[30:] -= 10_000
    assert_allclose(history(totals, "cum_confirmed").counts, 100, rtol=0.02)


def test_a_total_mistyped_for_one_day_leaves_no_trace():
    totals = np.cumsum(steady())
    mistyped = totals.copy()
    mistyped[30] *= 10
    assert_allclose(history(mistyped, "cum_confirmed").values, totals)


@pytest.mark.parametrize("day", [30, 41])
def test_a_backlog_is_moved_to_the_days_before_it(day):
    counts = steady()
    counts[day] += 3000
    repaired = history(counts).values
    assert_allclose(repaired[:day], 100 + 3000 / day)
    assert_allclose(repaired[day:], 100)


@pytest.mark.parametrize("silent", [1, 3, 15])
def test_a_total_that_stands_still_and_then_catches_up_gets_its_days_back(silent):
    counts = np.tile(WEEKDAYS, 7)
    totals = np.cumsum(with_silence(counts, 29, 29 + silent))
    assert_allclose(history(totals, "cum_confirmed").values, np.cumsum(counts))


def test_a_holiday_after_an_empty_weekend_leaves_the_weekend_empty():
    counts = np.tile([300.0, 100, 100, 100, 100, 0, 0], 6)
    assert_allclose(history(with_silence(counts, 28, 29)).values, counts)


def test_a_total_that_drops_to_zero_for_good_has_stopped_being_reported():
    totals = np.cumsum(steady())
    totals[35:] = 0
    seen = history(totals, "cum_recovered")
    assert np.isnan(seen.raw[35:]).all()
    assert seen.days_since_report("cum_recovered") == 7
    assert_allclose(seen.values, np.cumsum(steady()))


@pytest.mark.parametrize("target", ["new_confirmed", "cum_confirmed", "hospitalised"])
def test_blanks_and_skipped_dates_are_not_zeros(target):
    whole = np.cumsum(steady()) if target == "cum_confirmed" else steady()
    holed = whole.copy()
    holed[[10, 20, 21, 22, 41]] = NAN
    seen = history(holed, target)
    assert_allclose(seen.values, whole)
    assert_array_equal(seen.raw, holed)


def test_a_correction_beside_a_gap_is_made_once():
    counts = steady()
    counts[27:31] = NAN, NAN, NAN, -200
    assert history(counts).values.sum() == pytest.approx(38 * 100 + 75 + 50 + 25 - 200)


def test_weekly_counts_after_daily_ones_fill_the_blank_days_that_they_cover():
    counts = steady(56)
    for end in (34, 41, 48, 55):
        counts = with_silence(counts, end - 6, end, NAN)
    assert_allclose(history(counts).values, 100)


def test_weekly_counts_after_daily_ones_keep_their_rhythm_if_zeros_are_reported():
    counts = steady(56)
    for end in (34, 41, 48, 55):
        counts = with_silence(counts, end - 6, end)
    repaired = history(counts).values
    assert_allclose(repaired.reshape(-1, 7).sum(axis=1), 700)
    assert_array_equal(repaired[-21:], counts[-21:])


cells = st.one_of(st.just(NAN), st.just(0), st.integers(-50, 200), st.integers(-5000, 50_000))


@given(st.lists(cells, min_size=2, max_size=70), st.sampled_from([1, 7]))
def test_any_totals_become_finite_never_fall_and_end_at_the_last_report(values, step):
    totals = np.append(np.abs(values), 777.0)
    seen = history(totals, "cum_deaths", step)
    assert np.isfinite(seen.values).all()
    assert seen.counts.min() >= 0
    assert np.diff(seen.values).min(initial=0) >= -1e-6
    assert seen.values[-1] == pytest.approx(777)


@given(st.lists(st.integers(-40, 3000) | st.just(0), min_size=1, max_size=70))
def test_repairs_of_counts_without_gaps_keep_their_sum(values):
    counts = np.array([5000.0, *values])
    repaired = history(counts).values
    assert repaired.min() >= 0
    assert repaired.sum() == pytest.approx(counts.sum())
