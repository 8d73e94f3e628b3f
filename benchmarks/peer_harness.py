"""StatsForecast's own rolling-origin evaluation of seasonal naive, on the series of covid-ten.

As a script, it goes from the JHU files to the scores, as `epizoo run` does.
"""

import os
import tomllib
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import SeasonalNaive
from utilsforecast import losses
from utilsforecast.evaluation import evaluate

LEVELS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98]


def load():
    suite = Path(find_spec("epizoo_harness").origin).parent / "planning/suites/covid-ten.toml"
    countries, parts = tomllib.loads(suite.read_text())["locations"], []
    for variable in ("confirmed", "deaths", "recovered"):
        name = f"time_series_covid19_{variable}_global.csv"
        wide = pd.read_csv(Path(os.environ["EPIZOO_DATA"], "jhu", name))
        totals = wide.iloc[:, 4:].groupby(wide["Country/Region"]).sum().loc[countries].T
        totals.index = pd.to_datetime(totals.index, format="%m/%d/%y")
        values = totals.diff().iloc[1:] if variable == "confirmed" else totals
        parts.append(values[:"2021-07-07"].add_suffix(f" {variable}"))
    table = pd.concat(parts, axis=1).rename_axis(index="ds", columns="unique_id")
    return table.stack(future_stack=True).dropna().rename("y").reset_index()


def evaluate_seasonal_naive(table):
    model = StatsForecast([SeasonalNaive(7)], freq="D", n_jobs=1)
    forecasts = model.cross_validation(df=table, h=14, step_size=14, n_windows=26, level=LEVELS)
    metrics = [losses.mae, losses.rmse, losses.mape, losses.smape, losses.bias, losses.mqloss]
    metrics.append(partial(losses.mase, seasonality=1))
    ahead, scores = (forecasts["ds"] - forecasts["cutoff"]).dt.days, []
    for days in (7, 14):
        scores.append(evaluate(forecasts[ahead <= days], metrics, train_df=table, level=LEVELS))
        scores.append(evaluate(forecasts[ahead <= days], [losses.coverage], level=[50, 95]))
    return scores


if __name__ == "__main__":
    print([len(scores) for scores in evaluate_seasonal_naive(load())])
