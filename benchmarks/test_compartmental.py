"""A `sirf` fit beside `solve_ivp` inside `least_squares`, on the same data, loss and start."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from epizoo_plugins.compartmental import SIRF

PLACES = ("India", "Russia", "Brazil", "Germany", "Italy", "Colombia")
ORIGINS = ("2020-07-08", "2021-03-31")
DAYS = 60


def compartments(history):
    confirmed, recovered, dead = (
        history.reported(f"cum_{name}")[-DAYS - 1 :]
        for name in ("confirmed", "recovered", "deaths")
    )
    return np.array([history.population - confirmed, confirmed - recovered - dead, recovered, dead])


def errors(rates, observed, rtol):
    """The terms of the paper's RMSLE, by scipy."""
    theta, kappa, rho, sigma = rates
    population = observed[:, 0].sum()

    def equations(t, y):
        new = rho * y[0] * y[1] / population
        return (
            -new,
            (1 - theta) * new - (sigma + kappa) * y[1],
            sigma * y[1],
            theta * new + kappa * y[1],
        )

    path = solve_ivp(equations, (0, DAYS), observed[:, 0], t_eval=range(DAYS + 1), rtol=rtol).y
    return (np.log10(np.maximum(path, 0) + 1) - np.log10(observed + 1)).ravel() / np.sqrt(path.size)


def peer(history):
    observed = compartments(history)
    start = np.log([rate.usual for rate in SIRF.rates.values()])
    bounds = (np.log(1e-7), np.log([1, 3, 3, 3]))
    return np.exp(
        least_squares(lambda x: errors(np.exp(x), observed, 1e-6), start, bounds=bounds).x
    )


def ours(history):
    model = SIRF(series="raw", loss="rmsle", window=DAYS, start="usual")
    model.fit(history)
    return model.values


def test_sirf_fits_twenty_times_as_fast_as_solve_ivp_with_the_same_loss(jhu, speedup, figure):
    histories = [
        jhu.until(day).history(place, "cum_confirmed") for day in ORIGINS for place in PLACES
    ]
    SIRF().warm_up()
    found = {}

    def fits(fit):
        return lambda: found.update({fit: [fit(history) for history in histories]})

    ratio = speedup("sirf fit: times as fast as solve_ivp in least_squares", fits(ours), fits(peer))
    losses = {
        fit: np.array(
            [
                np.linalg.norm(errors(rates, compartments(history), 1e-10))
                for rates, history in zip(found[fit], histories, strict=True)
            ]
        )
        for fit in found
    }
    worst = figure("sirf fit: worst RMSLE over the peer's", (losses[ours] / losses[peer]).max())
    assert worst == pytest.approx(1, abs=0.001)
    assert ratio >= 20


def test_the_family_compiles_within_ten_seconds(benchmark, figure, tmp_path):
    script = (
        "import time, numba, optuna, scipy.optimize, scipy.signal\n"
        "from epizoo_plugins.compartmental import epizoo_forecasters\n"
        "start = time.process_time()\n"
        "for model in epizoo_forecasters(): model().warm_up()\n"
        "print(time.process_time() - start)"
    )
    empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    def cold():
        return float(subprocess.check_output([sys.executable, "-c", script], env=empty_cache))

    assert figure("compartmental: seconds to compile, once", benchmark.pedantic(cold)) < 10
