"""The eight metrics by which filtered ARIMA picks a model (Fatimah and others 2022, section 3)."""

from typing import Literal, TypeAlias

import numpy as np

import epizoo
from epizoo import Array

Metric: TypeAlias = Literal["bic", "rmse", "mae", "mape", "mare", "rmsre", "mspe", "mse"]


def published_metric(history: epizoo.History) -> Metric:
    """The metric of the paper's Table 3; its text swaps those of recoveries and deaths."""
    if history.kind != "cum":
        return "mspe"
    return "rmsre" if history.variable == "recovered" else "bic"


def score(metric: Metric, actual: Array, estimates: Array, coefficients: Array) -> Array:
    """Score each row of `estimates` against `actual`; lower is better.

    `coefficients` has each row's number of them. Relative errors leave out the zeros of `actual`.
    """
    errors = estimates - actual
    if metric in ("mape", "mare", "rmsre", "mspe") and actual.any():
        errors = errors[:, actual != 0] / actual[actual != 0]
    if metric in ("mape", "mspe"):
        errors = 100 * errors
    if metric in ("mae", "mape", "mare"):
        return np.abs(errors).mean(axis=1)
    squares = (errors**2).mean(axis=1)
    if metric == "bic":
        return len(actual) * np.log(squares + 1e-300) + coefficients * np.log(len(actual))
    return np.sqrt(squares) if metric in ("rmse", "rmsre") else squares
