import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epizoo import LEVELS, History, default_band


def history(counts, target="new_x", step=1):
    return History({"new_x": counts}, target=target, origin="2021-03-06", step=step)


def noisy(noise, seed=0, days=150):
    return 1000 * np.random.default_rng(seed).lognormal(0, noise, days)


def width(forecast):
    return forecast.quantiles[:, -2] - forecast.quantiles[:, 1]


@given(
    st.lists(st.floats(0, 1e7, allow_subnormal=False), min_size=1, max_size=60),
    st.lists(st.floats(0, 1e8), min_size=1, max_size=20),
    st.sampled_from(["new_x", "cum_x"]),
    st.sampled_from([1, 7]),
    st.booleans(),
)
def test_any_band_is_finite_ordered_and_centred_on_the_points(counts, points, target, step, hedge):
    band = default_band(history(counts, target, step), np.array(points), hedge=hedge)
    assert np.isfinite(band.quantiles).all()
    assert band.median.tolist() == points
    assert (np.diff(band.quantiles) >= -1e-6 * (1 + band.quantiles[:, 1:])).all()


@pytest.mark.parametrize(("stated", "least", "most"), [(0.5, 0.4, 0.65), (0.9, 0.85, 0.98)])
def test_on_a_simulated_drifting_level_coverage_is_near_what_is_stated(stated, least, most):
    low, high = (np.abs(LEVELS - (1 + side * stated) / 2).argmin() for side in (-1, 1))
    rng, inside = np.random.default_rng(1), []
    for _ in range(150):
        series = 1000 * np.exp(rng.normal(0, 0.03, 164).cumsum() + rng.normal(0, 0.15, 164))
        past, truth = series[:150], series[150:]
        band = default_band(history(past), np.full(14, past[-7:].mean())).quantiles
        inside.append((band[:, low] <= truth) & (truth <= band[:, high]))
    assert least < np.mean(inside) < most


def test_a_noisier_history_or_a_larger_spread_widens_the_band():
    points = np.full(14, 1000.0)
    calm = width(default_band(history(noisy(0.1)), points))
    assert (width(default_band(history(noisy(0.4)), points)) > 2 * calm).all()
    assert (width(default_band(history(noisy(0.1)), points, spread=2)) > 1.9 * calm).all()


def test_a_total_is_never_forecast_below_its_last_value():
    past = history(noisy(0.5), "cum_x")
    band = default_band(past, past.values[-1] + np.arange(1, 15))
    assert band.quantiles.min() >= past.values[-1]


def test_hedging_a_wild_forecast_reaches_back_to_the_recent_level_only():
    past, points = history(noisy(0.05)), np.full(7, 3000.0)
    plain, hedged = (default_band(past, points, hedge=hedge).quantiles for hedge in (False, True))
    assert hedged[:, 1].max() < 1000 < plain[:, 1].min()
    np.testing.assert_allclose(hedged[:, 12:], plain[:, 12:])
