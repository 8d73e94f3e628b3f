"""The Prophet library made quiet, repeatable and tidy. Importing this module is slow."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from epizoo import Array

_LOGGERS = ("cmdstanpy", "prophet", "prophet.models", "prophet.plot")
# Prophet shrinks a change of slope that it has no use for, but never quite to zero.
_NOTABLE_CHANGE = 0.01
_COLUMN_MATRICES: dict[str, Any] = {}


@contextmanager
def _silenced() -> Iterator[None]:
    loggers = [logger for logger in map(logging.getLogger, _LOGGERS) if not logger.disabled]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in loggers:
            logger.disabled = False


with _silenced():
    import prophet


class Library(prophet.Prophet):
    """Prophet on arrays of dates. Its results are the library's own."""

    def train(self, days: Any, values: Array, **options: Any) -> None:
        """Fit, and leave no file behind. `options` go to Stan's optimiser."""
        with _silenced(), tempfile.TemporaryDirectory() as folder:
            self.fit(pd.DataFrame({"ds": days, "y": values}), output_dir=folder, **options)

    def components(self, days: Any) -> tuple[Array, Array]:
        """The trend and the seasonal terms, without the sampling that `predict` spends time on."""
        table = self.setup_dataframe(pd.DataFrame({"ds": days}))
        features = self.make_all_seasonality_features(table)[0].to_numpy()
        seasons = features @ self.params["beta"][0] * self.y_scale
        return np.asarray(self.predict_trend(table), dtype=float), seasons

    def turns(self) -> list[str]:
        """The ISO dates on which the slope changes notably."""
        days = np.asarray(self.changepoints, dtype="datetime64[D]")
        changes = np.abs(self.params["delta"][0][: len(days)])
        return [str(day) for day in days[changes >= _NOTABLE_CHANGE]]

    def paths(self, days: Any, seed: int) -> Array:
        """Draws from the predictive distribution, of shape (draws, len(days))."""
        # The library draws from numpy's global generator, which is put back as it was.
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002
        try:
            return self.predictive_samples(pd.DataFrame({"ds": days}))["yhat"].T
        finally:
            np.random.set_state(state)  # noqa: NPY002

    def regressor_column_matrix(self, seasonal_features: pd.DataFrame, modes: Any) -> Any:
        # This table depends on names alone, yet building it anew takes half of a task's time.
        key = repr((list(seasonal_features.columns), modes))
        if key not in _COLUMN_MATRICES:
            _COLUMN_MATRICES[key] = super().regressor_column_matrix(seasonal_features, modes)
        return deepcopy(_COLUMN_MATRICES[key])
