import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from epizoo import LEVELS, Forecast

NUMBERS = st.floats(-1e6, 1e6)


def test_the_levels_are_the_hubs_23_and_cannot_be_changed():
    np.testing.assert_allclose(LEVELS, [0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99])
    with pytest.raises(ValueError, match="read-only"):
        LEVELS[0] = 0.5


def test_the_median_is_the_half_quantile():
    assert Forecast([LEVELS, 4 * LEVELS]).median.tolist() == [0.5, 2.0]


def test_a_forecast_is_unchanged_when_its_source_array_changes():
    source = np.ones((2, 23))
    forecast = Forecast(source)
    source[:] = 9
    assert (forecast.quantiles == 1).all()


@pytest.mark.parametrize("shape", [(23,), (14, 9), (23, 14), (1, 2, 23)])
def test_misshapen_quantiles_are_refused_with_the_way_out(shape):
    with pytest.raises(ValueError, match="from_quantiles"):
        Forecast(np.ones(shape))


@pytest.mark.parametrize("levels", [[0.25, 0.75], [0.9, 0.5, 0.1], [0.001, 0.3, 0.4, 0.999]])
def test_a_normal_distribution_comes_through_any_levels_exactly(levels):
    normal = stats.norm([[100], [200]], [[5], [30]])
    found = Forecast.from_quantiles(levels, normal.ppf(levels))
    np.testing.assert_allclose(found.quantiles, normal.ppf(LEVELS))


@given(arrays(float, (3, 3), elements=NUMBERS))
def test_given_quantiles_are_kept_and_the_rest_are_in_order(values):
    found = Forecast.from_quantiles([0.1, 0.5, 0.9], values).quantiles
    np.testing.assert_allclose(found[:, [3, 11, 19]], np.sort(values), atol=1e-6)
    assert (np.diff(found) >= -1e-6).all()


@pytest.mark.parametrize("levels", [[0.5], [0.5, 0.5], [0, 0.5], [10, 90]])
def test_levels_that_fix_no_distribution_are_refused(levels):
    with pytest.raises(ValueError, match="distinct"):
        Forecast.from_quantiles(levels, np.ones((3, len(levels))))


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=30), elements=NUMBERS))
def test_quantiles_of_sample_paths_are_numpys(paths):
    expected = np.quantile(paths, LEVELS, axis=0).T
    np.testing.assert_allclose(Forecast.from_samples(paths).quantiles, expected, atol=1e-6)


@pytest.mark.parametrize("paths", [[1, 2], np.ones((0, 3)), [[1, np.nan]], [[np.inf, 1]]])
def test_misshapen_or_non_finite_paths_are_refused(paths):
    with pytest.raises(ValueError, match="paths"):
        Forecast.from_samples(paths)
