"""The Ljung-Box test of a fit's residuals, for an explanation."""

import numpy as np

from epizoo import Array, Quantity


def ljung_box(errors: Array, coefficients: int) -> list[Quantity]:
    """Test whether `errors` are white noise, at ten lags more than the model has coefficients."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    lags = min(coefficients + 10, len(errors) // 2)
    if lags <= coefficients or np.ptp(errors) == 0:
        return [Quantity("Ljung-Box p", "not tested", "the residuals are too few, or constant")]
    statistic, chance = acorr_ljungbox(errors, lags=[lags], model_df=coefficients).iloc[0]
    return [
        Quantity("Ljung-Box Q", float(statistic), f"autocorrelation of residuals to lag {lags}"),
        Quantity("Ljung-Box p", float(chance), "under 0.05, the residuals are not white noise"),
    ]
