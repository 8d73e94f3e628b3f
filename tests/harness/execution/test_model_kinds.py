from pathlib import Path

import numpy as np
import pytest

import epizoo


@pytest.fixture
def kinds():
    class Mean(epizoo.PooledForecaster):
        name = "mean"

        def fit(self, histories):
            with Path("calls").open("a") as calls:
                calls.write(f"{histories[0].origin} {len(histories)}\n")
            self.mean = np.mean([history.values[-1] for history in histories])

        def predict(self, horizon, locations):
            return {place: np.full(horizon, self.mean) for place in locations}

    class Broken(epizoo.Forecaster):
        name = "broken"

        def fit(self, history):
            raise RuntimeError("always")

        def predict(self, horizon):
            return np.zeros(horizon)

    class LastScore(epizoo.Ensemble):
        """Forecasts the newest past score of `mean`, so that a test can read it."""

        name = "last-score"
        members = ("mean", "broken")

        def combine(self, history, forecasts, past):
            assert list(forecasts) == ["mean"]
            return np.full(14, past["mean"][-1].wis if past["mean"] else 0.0)

    return [Mean, Broken, LastScore]


def test_a_pooled_model_is_fitted_once_an_origin_on_every_location(small_run, outbreak, kinds):
    run = small_run(models=kinds, locations=["Alba"])
    assert Path("calls").read_text() == "2021-02-15 2\n2021-03-01 2\n2021-03-15 2\n"
    first = run.forecasts.query("model == 'mean'").iloc[0]
    assert first["q0.5"] == outbreak.loc[outbreak["date"] == "2021-02-15", "value"].mean()


def test_an_ensemble_gets_only_the_scores_whose_horizon_has_ended(small_run, kinds):
    run = small_run(models=kinds, locations=["Alba"], origins=["2021-02-15:2021-03-08:7"])
    given = run.forecasts.query("model == 'last-score'").groupby("origin")["q0.5"].first()
    scored = run.scores.query("model == 'mean' and horizon == 14")["wis"]
    assert list(given) == pytest.approx([0, 0, *scored[:2]])
    reasons = run.tasks.query("model == 'last-score'")["reason"]
    assert reasons.str.startswith("combined without broken failed: raised RuntimeError").all()


def test_an_ensemble_whose_members_all_fail_has_failed(small_run, kinds):
    run = small_run(models=kinds, settings={"last-score.members": ["broken"]})
    assert set(run.tasks.query("model == 'last-score'")["status"]) == {"failed"}


def test_an_ensemble_cannot_contain_itself(small_run, kinds):
    with pytest.raises(epizoo.EpizooError, match="contains itself"):
        small_run(models=kinds, settings=["last-score.members=mean,last-score"])
