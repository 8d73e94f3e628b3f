import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from epizoo_harness.scoring.bootstrap import Bootstrap
from epizoo_harness.scoring.paired import contrast
from epizoo_harness.scoring.persistence import margin_of_mean
from epizoo_harness.scoring.relative import ScoreGrid

PLACES = 6


def losses(rng, origins, correlation):
    """Two equally good models' simulated scores, of shape (2, origins, places).

    Each one's log score is AR(1) over origins, with half its variance common to all places.
    """
    shocks = rng.normal(size=(2, origins + 50, 1)) + rng.normal(size=(2, origins + 50, PLACES))
    errors = signal.lfilter([np.sqrt((1 - correlation**2) / 2)], [1, -correlation], shocks, axis=1)
    return np.exp(0.3 * errors[:, 50:]) * 10.0 ** np.arange(PLACES)


def as_pairs(scores, gap=14):
    origins = pd.date_range("2021-01-06", periods=scores.shape[1], freq=f"{gap}D")
    index = pd.MultiIndex.from_product([origins, range(PLACES)], names=["origin", "location"])
    columns = {"candidate": scores[0].ravel(), "reference": scores[1].ravel()}
    return pd.DataFrame(columns, index).reset_index().assign(target="x", horizon=14)


def winners(origins, correlation, ratio=1.0, gap=14, trials=400):
    """The shares of trials whose interval lies under 1, and over 1."""
    rng = np.random.default_rng(origins)
    pairs = as_pairs(losses(rng, origins, correlation), gap)
    sides = ["candidate", "reference"]
    grid = ScoreGrid(pairs.melt(pairs.columns.drop(sides), var_name="model", value_name="wis"))
    bootstrap, found = Bootstrap(grid.origins, 14), []
    for _ in range(trials):
        grid.values = losses(rng, origins, correlation) * np.array([ratio, 1])[:, None, None]
        low, high = bootstrap.interval(grid.relative(*sides, bootstrap.weights))
        found.append((high < 1, low > 1))
    return np.mean(found, axis=0)


@pytest.mark.parametrize("correlation", [0.0, 0.7])
@pytest.mark.parametrize("origins", [3, 6, 12, 26, 52])
def test_equal_models_with_correlated_errors_rarely_give_a_winner(origins, correlation):
    assert winners(origins, correlation).sum() <= 0.07


@pytest.mark.parametrize(("origins", "correlation", "gap"), [(30, 0.95, 1), (6, 0.5, 28)])
def test_daily_or_monthly_origins_rarely_give_a_false_winner(origins, correlation, gap):
    assert winners(origins, correlation, gap=gap).sum() <= 0.07


@pytest.mark.parametrize(("origins", "ratio"), [(6, 0.2), (26, 0.5), (52, 0.7)])
def test_a_truly_better_model_is_found(origins, ratio):
    better, worse = winners(origins, 0.5, ratio, trials=100)
    assert better >= 0.8
    assert worse == 0


def test_a_contrast_names_a_winner_rarely_among_equals_and_mostly_when_there_is_one():
    rng = np.random.default_rng(0)
    equal = [contrast(as_pairs(losses(rng, 26, 0.6))).verdict for _ in range(100)]
    halved = [contrast(as_pairs(losses(rng, 26, 0.6) * [[[0.5]], [[1]]])) for _ in range(20)]
    assert equal.count("unclear") >= 93
    assert [each.verdict for each in halved].count("better") >= 16


def test_with_no_correlation_allowed_the_margin_is_students():
    series = np.random.default_rng(0).normal(size=12)
    expected = stats.ttest_1samp(series, 0).confidence_interval().high - series.mean()
    assert margin_of_mean(series, 0.0, 0.0) == pytest.approx(expected)


def test_one_origin_gives_no_interval_and_no_verdict():
    found = contrast(as_pairs(losses(np.random.default_rng(0), 1, 0) * [[[0.01]], [[1]]]))
    assert np.isnan([found.low, found.high]).all()
    assert found.verdict == "unclear"


def test_origins_that_a_model_missed_do_not_narrow_its_interval():
    bootstrap = Bootstrap(np.datetime64("2021-01-06") + 14 * np.arange(30), 14)
    entered = bootstrap.weights[:, :3]
    with np.errstate(invalid="ignore"):
        low, high = bootstrap.interval(entered @ [0.5, 0.7, 0.9] / entered.sum(axis=1))
    student = stats.ttest_1samp(np.log([0.5, 0.7, 0.9]), 0).confidence_interval()
    assert np.log(high / low) > student.high - student.low


def test_identical_scores_are_a_tie():
    scores = losses(np.random.default_rng(0), 8, 0)
    assert contrast(as_pairs(scores[[0, 0]])) == (48, 1, 1, 1, 0.5, "unclear")
