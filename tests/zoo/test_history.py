import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epizoo import History, Needs, Skip

NAN = np.nan


def history(target, step=1, population=None, **reported):
    return History(reported, target=target, origin="2021-03-06", step=step, population=population)


@pytest.mark.parametrize(("step", "week"), [(1, 7), (7, 1)])
def test_dates_are_a_step_apart_and_end_at_the_origin(step, week):
    found = history("beds", step, beds=[1, 2, 3])
    assert list(found.dates) == list(pd.date_range(end="2021-03-06", periods=3, freq=f"{step}D"))
    assert found.week == week


def test_every_series_starts_at_the_targets_first_report():
    found = history("beds", beds=[NAN, NAN, 4, 5], new_deaths=[1, 2, 3, 4])
    assert len(found) == 2
    assert found["new_deaths"].tolist() == [3, 4]
    assert found["cum_deaths"].tolist() == [6, 10]


def test_counts_derived_from_totals_start_a_step_later():
    assert history("new_x", cum_x=[10, 12, 15, 19]).values.tolist() == [2, 3, 4]


def test_counts_are_the_steps_of_a_total_and_a_level_itself():
    assert history("cum_x", new_x=[2, 3, 4]).counts.tolist() == [2, 3, 4]
    assert history("beds", beds=[9, 7]).counts.tolist() == [9, 7]


def test_raw_keeps_the_faults_that_values_repairs():
    found = history("new_x", new_x=[10, NAN, 14, -3, 12])
    np.testing.assert_array_equal(found.raw, [10, NAN, 14, -3, 12])
    assert (found.values >= 0).all()


def test_a_history_cannot_reach_the_array_that_it_was_cut_from():
    whole = np.arange(100.0)
    found = history("new_x", new_x=whole[:50])
    for array in (found.values, found.raw, found["cum_x"], *found._reported.values()):
        assert (array if array.base is None else array.base).size <= 50
        assert not np.shares_memory(array, whole)


def test_a_series_not_yet_reported_does_not_show_its_name():
    found = history("new_x", new_x=[1, 2], cum_tests=[NAN, NAN])
    assert found.names == ("new_x", "cum_x")
    assert "new_tests" not in found
    with pytest.raises(KeyError, match="it has new_x, cum_x"):
        found["cum_tests"]


def test_a_target_with_no_report_is_skipped():
    with pytest.raises(Skip, match="no new_x is reported"):
        history("new_x", new_x=[NAN, NAN], beds=[1, 2])


def test_staleness_is_in_days_and_infinite_for_an_absent_series():
    found = history("beds", 7, beds=[1, 2, 3], cum_x=[5, NAN, NAN])
    assert [found.days_since_report(name) for name in ("beds", "new_x", "y")] == [0, 14, np.inf]


@given(
    st.lists(st.integers(-100, 10_000) | st.just(NAN), max_size=50),
    st.sampled_from(["new_x", "cum_x"]),
    st.sampled_from(["new_x", "cum_x"]),
    st.sampled_from([1, 7]),
)
def test_whatever_is_reported_the_repaired_series_are_sound(values, stored, target, step):
    found = history(target, step, **{stored: [5, *values]})
    for name in found.names:
        assert found[name].shape == found.raw.shape == (len(found),)
        assert np.isfinite(found[name]).all()
        assert (found[name] >= 0).all()
    assert (np.diff(found["cum_x"]) >= -1e-6).all()


@pytest.mark.parametrize(
    ("needs", "reason"),
    [
        (Needs(series=("cum_tests",)), "cum_tests, which the data lacks"),
        (Needs(series=("new_recovered",)), "no longer reported"),
        (Needs(population=True), "population"),
        (Needs(min_history=41), "needs 41 steps of history, and has 40"),
        (Needs(step=7), "weekly"),
    ],
)
def test_an_unmet_need_is_named(needs, reason):
    assert reason in needs.unmet(history("new_x", new_x=[1] * 40, cum_recovered=[3] + [0] * 39))


def test_needs_that_are_just_met_give_no_reason():
    needs = Needs(series=("cum_x",), population=True, min_history=3, step=1)
    assert needs.unmet(history("new_x", population=100, new_x=[1, 2, 3])) is None
