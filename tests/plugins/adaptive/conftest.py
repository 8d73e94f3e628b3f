import numpy as np
import pytest

import epizoo


@pytest.fixture
def history():
    """Make a history that ends on Sunday 2021-06-27."""

    def make(values, target="new_x", step=1, location="here", others=(), **known):
        series = {target: values, **dict(others)}
        return epizoo.History(
            series, target=target, origin="2021-06-27", step=step, location=location, **known
        )

    return make


@pytest.fixture
def pooled():
    """Fit a pooled model, and give every place's quantiles, of shape (places, horizon, 23)."""

    def forecast(model, histories, horizon):
        places = [history.location for history in histories]
        model.fit(histories)
        forecasts = model.predict(horizon, places)
        return np.array([forecasts[place].quantiles for place in places])

    return forecast
