"""The two yardsticks: the hubs' flat line, and last week repeated."""

import epizoo
from epizoo_plugins.baselines.flat import Baseline
from epizoo_plugins.baselines.seasonal_naive import SeasonalNaive


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [Baseline, SeasonalNaive]
