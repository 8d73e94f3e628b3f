"""Simulated outbreaks from the papers' equations, written out again and solved by scipy."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epizoo

POPULATION = 1e7
FIRST_DAY = np.datetime64("2020-01-01")


def sir(t, y, beta, gamma):
    return [-beta * y[0] * y[1], beta * y[0] * y[1] - gamma * y[1], gamma * y[1]]


def sirf(t, y, theta, kappa, rho, sigma):
    new = rho * y[0] * y[1]
    return [
        -new,
        new * (1 - theta) - (sigma + kappa) * y[1],
        sigma * y[1],
        theta * new + kappa * y[1],
    ]


def sird(t, y, beta, gamma, alpha):
    return sirf(t, y, 0, alpha, beta, gamma)


def sird_waves(t, y, beta, gamma, mu):
    return sird(t, y, beta, gamma, mu)


def sewirf(t, y, theta, kappa, rho1, rho2, rho3, sigma):
    moves = [(0, 1, rho1 * y[0] * (y[2] + y[3])), (1, 2, rho2 * y[1])]
    moves += [(2, 3, (1 - theta) * rho3 * y[2]), (2, 5, theta * rho3 * y[2])]
    return _net([*moves, (3, 4, sigma * y[3]), (3, 5, kappa * y[3])], 6)


def seir(t, y, beta, sigma, gamma):
    return _net([(0, 1, beta * y[0] * y[2]), (1, 2, sigma * y[1]), (2, 3, gamma * y[2])], 4)


def seiqrdp(t, y, alpha, beta, gamma, delta, lambda0, lambda1, kappa0, kappa1):
    moves = [(0, 6, alpha * y[0]), (0, 1, beta * y[0] * y[2]), (1, 2, gamma * y[1])]
    moves += [(2, 3, delta * y[2]), (3, 4, lambda0 * (1 - np.exp(-lambda1 * t)) * y[3])]
    return _net([*moves, (3, 5, kappa0 * np.exp(-kappa1 * t) * y[3])], 7)


def _net(moves, size):
    change = np.zeros(size)
    for source, sink, amount in moves:
        change[source] -= amount
        change[sink] += amount
    return change


class Simulated:
    """`rates` holds from day 0; `changes` maps a day to the rates that differ from then on."""

    population = POPULATION

    def __init__(self, model, rates, days, changes=None, start=None, clock=0):
        self.model = model
        equations = globals()[model.name.replace("-", "_")]
        if start is None:
            seeded = [*model.hidden, model.active]
            start = np.array([1000.0 * (name in seeded) for name in model.compartments])
            start[0] = POPULATION - start.sum()
        changes, path = changes or {}, [start / start.sum()]
        for begin, end in pairwise([0, *changes, days]):
            rates = rates | changes.get(begin, {})
            solution = solve_ivp(
                lambda t, y, rates=rates: equations(t + clock, y, **rates),
                (begin, end),
                path[-1],
                t_eval=np.arange(begin + 1, end + 1),
                method="DOP853",
                rtol=1e-10,
                atol=1e-15,
            )
            path += list(solution.y.T)
        self.path = np.array(path) * start.sum()
        self.people = dict(zip(model.compartments, self.path.T, strict=True))

    def history(self, target="new_confirmed", *, until=None, step=1, seed=None, without=()):
        """With a `seed`, each day's counts get Poisson noise and 5 % more."""
        people = self.people
        dead = people.get("dead", 0.1 * people.get("removed", 0))
        recovered = people.get("recovered", 0.9 * people.get("removed", 0))
        totals = {"cum_confirmed": people[self.model.active] + recovered + dead}
        totals |= {"cum_recovered": recovered, "cum_deaths": dead}
        if seed is not None:
            rng = np.random.default_rng(seed)
            for name, total in totals.items():
                counts = rng.poisson(np.diff(total) * rng.lognormal(0, 0.05, len(total) - 1))
                totals[name] = total[0] + np.concatenate([[0], np.cumsum(counts)])
        until = len(dead) - 1 if until is None else until
        return epizoo.History(
            {
                name: total[: until + 1 : step]
                for name, total in totals.items()
                if name not in without
            },
            target=target,
            origin=FIRST_DAY + until,
            step=step,
            population=POPULATION,
        )


@pytest.fixture(scope="session")
def simulated():
    return Simulated


@pytest.fixture(scope="session")
def known_rates():
    """Rates for each model, all away from its defaults."""
    deaths = {"theta": 0.02, "kappa": 0.004}
    return {
        "sir": {"beta": 0.25, "gamma": 0.1},
        "sird": {"beta": 0.25, "gamma": 0.09, "alpha": 0.008},
        "sird-waves": {"beta": 0.25, "gamma": 0.09, "mu": 0.008},
        "sirf": {**deaths, "rho": 0.25, "sigma": 0.09},
        "sewirf": {**deaths, "rho1": 0.3, "rho2": 0.25, "rho3": 0.4, "sigma": 0.1},
        "seir": {"beta": 0.45, "sigma": 0.2, "gamma": 0.12},
        "seiqrdp": {"alpha": 0.01, "beta": 0.9, "gamma": 0.25, "delta": 0.2}
        | {"lambda0": 0.06, "lambda1": 0.05, "kappa0": 0.01, "kappa1": 0.02},
    }
