"""Time-series models: ARIMA, filtered ARIMA, exponential smoothing and Prophet."""

import epizoo
from epizoo_plugins.timeseries.arima import Arima
from epizoo_plugins.timeseries.ets import Ets
from epizoo_plugins.timeseries.filtered_arima import FilteredArima
from epizoo_plugins.timeseries.prophet import Prophet


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [Arima, FilteredArima, Ets, Prophet]
