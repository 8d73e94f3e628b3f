"""The size of one case, for models that add a few cases to a count before taking its log."""

import numpy as np

import epizoo


def one_case(history: epizoo.History) -> float:
    """1 for whole counts; for rates and averages, a hundredth of the peak if that is less."""
    if not (np.nan_to_num(history.raw) % 1).any():
        return 1.0
    return min(float(history.counts.max()) / 100, 1.0) or 1.0
