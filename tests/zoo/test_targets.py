import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epizoo import targets

NAN = np.nan
SERIES = st.lists(st.integers(-50, 1000) | st.just(NAN), min_size=1, max_size=30)


@pytest.mark.parametrize(
    ("name", "kind", "variable", "twin"),
    [
        ("new_deaths", "new", "deaths", "cum_deaths"),
        ("cum_new_tests", "cum", "new_tests", "new_new_tests"),
        ("active", "level", "active", "active"),
        ("newborns", "level", "newborns", "newborns"),
    ],
)
def test_a_name_gives_its_kind_variable_and_twin(name, kind, variable, twin):
    found = targets.kind_of(name), targets.variable_of(name), targets.twin_of(name)
    assert found == (kind, variable, twin)


def test_each_derivable_target_is_listed_once():
    assert targets.derivable(["cum_a", "beds", "new_a"]) == ("cum_a", "new_a", "beds")


@given(SERIES)
def test_derived_counts_and_totals_are_pandas_diff_and_cumsum(values):
    series = pd.Series(values, dtype=float)
    values = series.to_numpy()
    np.testing.assert_array_equal(targets.derive({"cum_x": values}, "new_x"), series.diff())
    np.testing.assert_array_equal(targets.derive({"new_x": values}, "cum_x"), series.cumsum())


def test_a_stored_target_is_given_as_a_copy():
    stored = {"beds": np.ones(3)}
    assert not np.shares_memory(targets.derive(stored, "beds"), stored["beds"])


def test_only_the_zeros_that_end_a_positive_total_become_missing():
    totals = np.array([[0, 3, 5, 0, 0], [0, 3, 0, 5, 6], [0, 0, 0, 0, 0]], dtype=float)
    expected = [[0, 3, 5, NAN, NAN], [0, 3, 0, 5, 6], [0, 0, 0, 0, 0]]
    np.testing.assert_array_equal(targets.without_ended_totals(totals), expected)
