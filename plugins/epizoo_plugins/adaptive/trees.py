"""Quantiles from boosted trees: one model for the centre, and one for the spread about it."""

import lightgbm
import numpy as np

from epizoo import LEVELS, Array
from epizoo_plugins.adaptive.examples import Examples
from epizoo_plugins.adaptive.features import Table

_ROWS_PER_TREE = 24_000
_SETTINGS = {
    "bagging_freq": 1,
    "extra_trees": True,
    "feature_fraction": 0.35,
    "lambda_l2": 10,
    "max_bin": 63,
    "bin_construct_sample_cnt": 5000,
    "feature_pre_filter": False,
    "force_col_wise": True,
    "deterministic": True,
    "num_threads": 1,
    "verbose": -1,
}
_CENTRE = {
    "objective": "huber",
    "alpha": 0.6,
    "boost_from_average": False,
    "learning_rate": 0.14,
    "min_data_in_leaf": 40,
}
_SPREAD = {"objective": "gamma", "learning_rate": 0.15, "num_leaves": 12, "min_data_in_leaf": 100}


def boosted_quantiles(
    examples: Examples, features: Table, trees: int, leaves: int, seed: int
) -> Array:
    """Learn from `examples`, and give quantiles of shape (len(features), 23)."""
    share = min(_ROWS_PER_TREE / len(examples.errors), 1.0)
    settings = {**_SETTINGS, "seed": seed, "bagging_fraction": share}
    data = lightgbm.Dataset(
        examples.features, examples.errors, weight=examples.weights, params=settings
    )
    fitted, centre = _boost(data, {**settings, **_CENTRE, "num_leaves": leaves}, trees, features)
    residuals = examples.errors - fitted
    data.set_label(np.minimum(abs(residuals), 6) + 0.02)
    sizes, spread = _boost(data, {**settings, **_SPREAD}, 30, features)
    order = np.argsort(residuals / sizes)
    shares = np.cumsum(examples.weights[order]) / examples.weights.sum()
    shape = np.interp(LEVELS, shares, (residuals / sizes)[order])
    return centre[:, None] + spread[:, None] * shape


def _boost(
    data: lightgbm.Dataset, settings: dict[str, object], trees: int, features: Table
) -> tuple[Array, Array]:
    """Predictions for the training rows and for `features`."""
    booster = lightgbm.train(settings, data, trees, keep_training_booster=True)
    fitted: list[Array] = []

    # A metric is handed the training predictions, which saves running every tree again.
    def keep(predictions: Array, _: lightgbm.Dataset) -> tuple[str, float, bool]:
        fitted.append(predictions.copy())
        return "", 0.0, False

    booster.eval_train(keep)
    return fitted[0], np.asarray(booster.predict(features, num_threads=1))
