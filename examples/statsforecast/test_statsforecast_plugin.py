from pathlib import Path

import numpy as np
import pytest
from statsforecast.models import AutoARIMA, AutoETS

import epizoo
from epizoo.plugin_files import PluginFile

plugin = PluginFile.read(Path(__file__).with_name("statsforecast_plugin.py")).load()
WEEK = [600, 550, 500, 500, 450, 250, 200]
COUNTS = np.random.default_rng(0).poisson(np.tile(WEEK, 6)).astype(float)


def history_of(values, step=1):
    return epizoo.History({"new_cases": values}, target="new_cases", origin="2021-01-02", step=step)


@pytest.mark.parametrize(
    ("model", "step", "library"),
    [
        (plugin.AutoArima(), 1, AutoARIMA()),
        (plugin.AutoArima(**plugin.AutoArima.presets["seasonal"]), 1, AutoARIMA(season_length=7)),
        (plugin.AutoEts(), 1, AutoETS(season_length=7)),
        (plugin.AutoEts(), 7, AutoETS()),
    ],
)
def test_the_median_and_interval_are_the_librarys_own(model, step, library):
    quantiles = epizoo.forecast_one(model, history_of(COUNTS, step), 7).quantiles
    expected = library.fit(COUNTS).predict(7, level=[95])
    for column, name in ((1, "lo-95"), (11, "mean"), (21, "hi-95")):
        assert quantiles[:, column] == pytest.approx(np.asarray(expected[name]), rel=0.01)


def test_a_missing_day_does_not_spoil_the_weekly_pattern():
    counts = COUNTS.copy()
    counts[17] = np.nan
    forecast = epizoo.forecast_one(plugin.AutoEts(), history_of(counts), 7)
    assert forecast.median == pytest.approx(WEEK, rel=0.1)


def test_the_hook_offers_both_models():
    assert [model.name for model in plugin.epizoo_forecasters()] == ["sf-autoarima", "sf-autoets"]
