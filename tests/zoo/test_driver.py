import numpy as np
import pytest

import epizoo
from epizoo.driver import BadPrediction


def forecast(prediction, target="new_x", needs=None, horizon=2):
    class Fixed(epizoo.Forecaster):
        def fit(self, history):
            history.values[:] = -1

        def predict(self, horizon):
            return prediction

    Fixed.needs = needs or epizoo.Needs()
    history = epizoo.History({"new_x": [5, 6, 7]}, target=target, origin="2021-01-03")
    return epizoo.forecast_one(Fixed(), history, horizon), history


def test_quantiles_are_sorted_and_kept_at_or_above_zero():
    found, _ = forecast(epizoo.Forecast([np.arange(11, -12, -1)]), horizon=1)
    assert found.quantiles[0].tolist() == [0] * 12 + list(range(1, 12))


def test_points_get_the_default_band_of_a_history_that_the_model_did_not_touch():
    found, history = forecast([7, 8])
    assert history.values.tolist() == [5, 6, 7]
    np.testing.assert_allclose(found.quantiles, epizoo.default_band(history, [7, 8]).quantiles)


def test_a_total_does_not_fall_from_one_step_to_the_next():
    assert forecast([30, 25], "cum_x")[0].median.tolist() == [30, 30]


@pytest.mark.parametrize(
    ("prediction", "message"),
    [(None, "None"), ([1], "wrong length"), ([1, np.nan], "non-finite"), ({}, "dict")],
)
def test_a_bad_prediction_is_refused_with_its_cause(prediction, message):
    with pytest.raises(BadPrediction, match=message):
        forecast(prediction)


def test_an_unmet_need_skips_the_task():
    with pytest.raises(epizoo.Skip, match="population"):
        forecast([1, 2], needs=epizoo.Needs(population=True))
