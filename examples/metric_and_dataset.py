"""A plugin that adds a metric and a data set.

epizoo run --plugin examples/metric_and_dataset.py --data winters --models seasonal-naive --out run
epizoo leaderboard run --metric shortfall
"""

import numpy as np
import pandas as pd

import epizoo

_NINETIETH = list(epizoo.LEVELS).index(0.9)


def shortfall(truth: epizoo.Array, quantiles: epizoo.Array) -> epizoo.Array:
    """The mean cost of planning beds for the 0.9 quantile: 9 for one too few, 1 for one spare.

    `truth` has the shape (tasks, steps), and `quantiles` (tasks, steps, 23).
    """
    missing = truth - quantiles[:, :, _NINETIETH]
    return np.maximum(9 * missing, -missing).mean(axis=1)


def winters() -> pd.DataFrame:
    """Three simulated years of weekly hospital admissions in two made-up regions."""
    rng = np.random.default_rng(7)
    dates = pd.date_range("2021-07-03", periods=156, freq="7D")
    season = np.exp(2 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365))
    return pd.concat(
        pd.DataFrame(
            {
                "location": region,
                "date": dates,
                "target": "new_admissions",
                "value": rng.poisson(season * population / 50_000),
                "population": population,
            }
        )
        for region, population in {"Coast": 2_000_000, "Hills": 600_000}.items()
    )


@epizoo.hookimpl
def epizoo_metrics() -> list[epizoo.Metric]:
    return [epizoo.Metric("shortfall", shortfall, "Cost of planning for the 0.9 quantile")]


@epizoo.hookimpl
def epizoo_datasets() -> list[epizoo.Dataset]:
    return [epizoo.Dataset("winters", winters, "Simulated weekly admissions", simulated=True)]
