"""The models' equations. Fitting, integration and intervals are the family's."""

import math

from epizoo import Array
from epizoo_plugins.compartmental.model import Compartmental
from epizoo_plugins.compartmental.system import SHARE, Rate

_RAW = {"series": "raw", "damping": 1.0}
NIYOGI = {**_RAW, "optimiser": "optuna", "loss": "rmsle", "span": "phase"}
RAHIMI = {**_RAW, "optimiser": "l-bfgs-b", "loss": "rmse", "span": "all", "start": "usual"}

_CONTACT = "effective contact rate"
_ONSET = "rate at which the exposed turn infectious"


class SIR(Compartmental):
    """Susceptible, infected, and recovered or dead (Niyogi 2020, eq. 3-5)."""

    name = "sir"
    presets = {"paper": NIYOGI, "rahimi": {**RAHIMI, "optimiser": "nelder-mead"}}
    compartments = ("susceptible", "infected", "removed")
    rates = {
        "beta": Rate(0.378, _CONTACT, "contact"),
        "gamma": Rate(0.14, "rate of recovery or death", "recovery"),
    }

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, i, _ = state
        beta, gamma = rates
        return -beta * s * i, (beta * s - gamma) * i, gamma * i

    @staticmethod
    def reproduction(rates: Array) -> float:
        beta, gamma = rates
        return beta / gamma


class SIRD(Compartmental):
    """SIR with deaths apart from recoveries (Niyogi 2020, eq. 19-22)."""

    name = "sird"
    presets = {"paper": NIYOGI}
    compartments = ("susceptible", "infected", "recovered", "dead")
    rates = {
        "beta": Rate(0.2, _CONTACT, "contact"),
        "gamma": Rate(0.075, "recovery rate", "recovery"),
        "alpha": Rate(0.005, "mortality rate", "mortality"),
    }

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, i, _, _ = state
        beta, gamma, alpha = rates
        return -beta * s * i, (beta * s - gamma - alpha) * i, gamma * i, alpha * i

    @staticmethod
    def reproduction(rates: Array) -> float:
        beta, gamma, alpha = rates
        return beta / (gamma + alpha)


class SIRF(Compartmental):
    """SIR-D in which some cases are confirmed only at death (Niyogi 2020, eq. 43-46)."""

    name = "sirf"
    presets = {"paper": NIYOGI}
    compartments = ("susceptible", "infected", "recovered", "dead")
    rates = {
        "theta": Rate(0.002, "new cases that are confirmed only at death", "fatality", SHARE),
        "kappa": Rate(0.005, "mortality rate", "mortality"),
        "rho": Rate(0.2, _CONTACT, "contact"),
        "sigma": Rate(0.075, "recovery rate", "recovery"),
    }

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, i, _, _ = state
        theta, kappa, rho, sigma = rates
        new = rho * s * i
        return -new, (1 - theta) * new - (sigma + kappa) * i, sigma * i, theta * new + kappa * i

    @staticmethod
    def reproduction(rates: Array) -> float:
        theta, kappa, rho, sigma = rates
        return rho * (1 - theta) / (sigma + kappa)


class SEWIRF(Compartmental):
    """SIR-F with exposed cases and cases waiting for confirmation (Niyogi 2020, section V-A)."""

    name = "sewirf"
    presets = {"paper": NIYOGI}
    compartments = ("susceptible", "exposed", "waiting", "infected", "recovered", "dead")
    hidden = {"exposed": "rho2", "waiting": "rho3"}
    rates = {
        "theta": SIRF.rates["theta"],
        "kappa": SIRF.rates["kappa"],
        "rho1": SIRF.rates["rho"],
        "rho2": Rate(1 / 3, _ONSET),
        "rho3": Rate(1 / 3, "rate at which waiting cases are confirmed"),
        "sigma": SIRF.rates["sigma"],
    }

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, e, w, i, _, _ = state
        theta, kappa, rho1, rho2, rho3, sigma = rates
        exposed, confirmed = rho1 * s * (w + i), rho3 * w
        return (
            -exposed,
            exposed - rho2 * e,
            rho2 * e - confirmed,
            (1 - theta) * confirmed - (sigma + kappa) * i,
            sigma * i,
            theta * confirmed + kappa * i,
        )

    @staticmethod
    def reproduction(rates: Array) -> float:
        theta, kappa, rho1, _, rho3, sigma = rates
        return rho1 * (1 / rho3 + (1 - theta) / (sigma + kappa))


class SEIR(Compartmental):
    """SIR with a latent stage between infection and infectiousness (Rahimi and others 2020)."""

    name = "seir"
    presets = {"paper": RAHIMI}
    compartments = ("susceptible", "exposed", "infected", "removed")
    hidden = {"exposed": "sigma"}
    rates = {"beta": SIR.rates["beta"], "sigma": Rate(1 / 3, _ONSET), "gamma": SIR.rates["gamma"]}

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, e, i, _ = state
        beta, sigma, gamma = rates
        return -beta * s * i, beta * s * i - sigma * e, sigma * e - gamma * i, gamma * i

    @staticmethod
    def reproduction(rates: Array) -> float:
        beta, _, gamma = rates
        return beta / gamma


class SEIQRDP(Compartmental):
    """SEIR with quarantine, protection and drifting outcomes (Rahimi and others 2020, eq. 4-10)."""

    name = "seiqrdp"
    presets = {"paper": RAHIMI}
    compartments = (
        "susceptible",
        "exposed",
        "infectious",
        "quarantined",
        "recovered",
        "dead",
        "protected",
    )
    active = "quarantined"
    hidden = {"exposed": "gamma", "infectious": "delta"}
    rates = {
        "alpha": Rate(0.001, "rate at which the susceptible become protected"),
        "beta": Rate(0.378, _CONTACT, "contact"),
        "gamma": Rate(0.14, _ONSET),
        "delta": Rate(1 / 3, "rate at which the infectious are confirmed and quarantined"),
        "lambda0": Rate(0.075, "recovery rate in the long run", "recovery"),
        "lambda1": Rate(0.1, "pace at which the recovery rate rises"),
        "kappa0": Rate(0.005, "mortality rate at the first case", "mortality"),
        "kappa1": Rate(0.001, "pace at which the mortality rate falls"),
    }

    @staticmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        s, e, i, q, _, _, _ = state
        alpha, beta, gamma, delta, lambda0, lambda1, kappa0, kappa1 = rates
        cure = lambda0 * (1 - math.exp(-lambda1 * day))
        mortality = kappa0 * math.exp(-kappa1 * day)
        return (
            -beta * s * i - alpha * s,
            beta * s * i - gamma * e,
            gamma * e - delta * i,
            delta * i - (cure + mortality) * q,
            cure * q,
            mortality * q,
            alpha * s,
        )

    @staticmethod
    def reproduction(rates: Array) -> float:
        _, beta, _, delta, _, _, _, _ = rates
        return beta / delta
