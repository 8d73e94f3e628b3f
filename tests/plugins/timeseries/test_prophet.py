import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import epizoo
from epizoo_plugins.timeseries import Prophet

QUIET_RUN = """
import pathlib, tempfile, numpy, epizoo
from epizoo_plugins.timeseries import Prophet
history = epizoo.History({"cases": numpy.arange(30.0) ** 1.5}, target="cases", origin="2021-01-01")
for settings in ({}, Prophet.presets["paper"]):
    epizoo.forecast_one(Prophet(**settings), history, 7)
assert not [path for path in pathlib.Path(tempfile.gettempdir()).rglob("*") if path.is_file()]
"""


def paper(seed=0):
    model = Prophet(**Prophet.presets["paper"])
    model.seed = seed
    return model


@pytest.fixture
def history():
    days = np.arange(120)
    counts = np.random.default_rng(0).poisson((200 + 3 * days) * (1 + 0.3 * (days % 7 == 2)))
    return epizoo.History({"new_cases": counts}, target="new_cases", origin="2021-01-01")


@pytest.mark.parametrize(("country", "published"), [("Australia", 21_310), ("Italy", 373_983)])
def test_the_paper_preset_gives_the_published_totals(jhu, country, published):
    history = jhu.until("2020-04-04").history(country, "cum_confirmed")
    forecast = epizoo.forecast_one(paper(), history, 47)
    assert forecast.median[-1] == pytest.approx(published, rel=0.005)


def test_the_paper_preset_gives_the_librarys_own_points_and_interval(history):
    quantiles = epizoo.forecast_one(paper(), history, 14).quantiles
    import prophet

    library = prophet.Prophet().fit(pd.DataFrame({"ds": history.dates, "y": history.raw}))
    expected = library.predict(library.make_future_dataframe(14, include_history=False))
    assert quantiles[:, 11] == pytest.approx(expected["yhat"].to_numpy(), rel=1e-6)
    widths = expected["yhat_upper"] - expected["yhat_lower"]
    assert (quantiles[:, 19] - quantiles[:, 3]).mean() == pytest.approx(widths.mean(), rel=0.1)


def test_the_seed_decides_the_quantiles_and_numpys_generator_is_left_alone(history):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (epizoo.forecast_one(paper(s), history, 7).quantiles for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_a_fit_prints_nothing_and_leaves_no_file(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    done = subprocess.run([sys.executable, "-c", QUIET_RUN], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_turn_in_the_trend_is_among_the_change_points():
    values = 1000 - 20.0 * np.abs(np.arange(42) - 22) + np.random.default_rng(0).normal(0, 5, 42)
    model = Prophet()
    model.fit(epizoo.History({"cases": values}, target="cases", origin="2021-01-31"))
    found = np.array(model.explain().change_points, dtype="datetime64[D]")
    assert np.abs(found - np.datetime64("2021-01-12")).min() <= np.timedelta64(2, "D")
