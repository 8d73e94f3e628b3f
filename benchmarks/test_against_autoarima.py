"""Our models beside StatsForecast's seasonal AutoARIMA, on a fixed sample of covid-ten."""

from pathlib import Path

import pytest

import epizoo_harness

PLUGIN = Path(__file__).parents[1] / "examples" / "statsforecast" / "statsforecast_plugin.py"
SAMPLE = {
    "locations": ["India", "United Kingdom", "Russia", "Brazil", "Germany", "France", "Italy"],
    "origins": ["2020-09-16", "2021-01-06", "2021-04-28"],
}


def run(jhu, out, **arguments):
    return epizoo_harness.run(
        "covid-ten", data=jhu, jobs=1, cache=False, out=out, **SAMPLE, **arguments
    )


@pytest.fixture(scope="module")
def peer(jhu, tmp_path_factory):
    folder = tmp_path_factory.mktemp("peer")
    # The file's two plain models would join the run, so a copy offers AutoARIMA alone.
    source = PLUGIN.read_text().replace("[AutoArima, AutoEts]", "[AutoArima]")
    (folder / PLUGIN.name).write_text(source)
    board = run(
        jhu,
        folder / "run",
        models=["baseline"],
        plugins=[folder / PLUGIN.name],
        settings=["sf-autoarima.seasonal=true"],
    ).leaderboard
    return board.set_index("model").loc["sf-autoarima"]


@pytest.mark.parametrize(("model", "target"), [("arima", 50), ("filtered-arima", 20)])
def test_our_arima_is_many_times_as_fast_and_no_worse(
    benchmark, figure, jhu, peer, tmp_path, model, target
):
    ours = benchmark.pedantic(run, (jhu, tmp_path / "run"), {"models": [model]})
    row = ours.leaderboard.set_index("model").loc[model]
    figure("seasonal AutoARIMA: seconds a task", peer["seconds"] / 63)
    figure("seasonal AutoARIMA: relative_wis", peer["relative_wis"])
    assert figure(f"{model}: times as fast", peer["seconds"] / row["seconds"]) >= target
    assert figure(f"{model}: relative_wis", row["relative_wis"]) <= peer["relative_wis"]


def test_all_plain_models_together_are_twice_as_fast(benchmark, figure, jhu, peer, tmp_path):
    ours = benchmark.pedantic(run, (jhu, tmp_path / "run"), {"models": ["all"]})
    assert not ours.leaderboard["failed"].any()
    # Ours is the whole run, with start-up and scoring; the peer's is its fits alone.
    assert figure("all plain models: times as fast", peer["seconds"] / benchmark.stats["min"]) >= 2
