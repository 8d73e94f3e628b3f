"""The difference equations of SIARD and SQIARD, and their inverses (Chen et al. 2021).

As in the paper's inversion, nobody dies without symptoms (η2 = 0). Its equations 6 and 14 do not
invert equations 5 and 12; the γ1 and γ2 here do.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from epizoo import Array

# One number for each rate, or an array with one for each step.
Rates: TypeAlias = Mapping[str, Any]


class State(NamedTuple):
    """People in each compartment: numbers, or arrays with one for each step."""

    susceptible: Any
    """Infinite where the population is unknown."""
    quarantined: Any
    symptomatic: Any
    asymptomatic: Any
    recovered: Any
    dead: Any

    @property
    def active(self) -> Any:
        return self.symptomatic + self.asymptomatic

    @property
    def confirmed(self) -> Any:
        return self.active + self.recovered + self.dead

    def at(self, index: int | slice) -> State:
        return State(*(values[index] for values in self))


class Flow(NamedTuple):
    """The people who moved in each step, and the exposure that a rate multiplies to give them."""

    moved: Array
    exposure: Array

    @property
    def rate(self) -> Array:
        """Zero in a step when nobody was exposed."""
        zeros = np.zeros(len(self.moved))
        return np.divide(self.moved, self.exposure, out=zeros, where=self.exposure > 0)


@dataclass(frozen=True)
class Equations:
    """SIARD, equation 12. `alpha` is the symptomatic share."""

    alpha: float
    delta: float

    def step(self, state: State, rates: Rates) -> State:
        """The state one step later."""
        left, confirmed = self._infect(state, rates)
        symptomatic, asymptomatic = state.symptomatic, state.asymptomatic
        mild, silent = rates["gamma1"] * symptomatic, rates["gamma2"] * asymptomatic
        died = rates["eta"] * symptomatic
        return State(
            state.susceptible - left,
            state.quarantined + left - confirmed,
            symptomatic + self.alpha * confirmed - mild - died,
            asymptomatic + (1 - self.alpha) * confirmed - silent,
            state.recovered + mild + silent,
            state.dead + died,
        )

    def invert(self, states: State) -> dict[str, Flow]:
        """The flow behind each rate, for every step between `states`."""
        before, confirmed = states.at(slice(-1)), np.diff(states.confirmed)
        died = np.diff(states.dead)
        mild = self.alpha * confirmed - np.diff(states.symptomatic) - died
        return {
            "beta": Flow(confirmed, self._pressure(before)),
            "gamma1": Flow(mild, before.symptomatic),
            "gamma2": Flow(np.diff(states.recovered) - mild, before.asymptomatic),
            "eta": Flow(died, before.symptomatic),
        }

    def reproduction(self, rates: Rates) -> Any:
        """R0 at `rates`; NaN where nobody leaves a compartment."""
        leaving = np.array([rates["gamma1"] + rates["eta"], rates["gamma2"]])
        stay = 1 / np.where(leaving > 1e-9, leaving, np.nan)
        return rates["beta"] * (self.alpha * stay[0] + (1 - self.alpha) * self.delta * stay[1])

    def _infect(self, state: State, rates: Rates) -> tuple[float, float]:
        """How many leave the susceptible in a step, and how many are confirmed."""
        infected = rates["beta"] * self._pressure(state)
        return infected, infected

    def _pressure(self, state: State) -> Any:
        """S (I + δA) / (S + I + A), in a form that allows an infinite S."""
        crowding = np.maximum(state.active, 0.0) / np.maximum(state.susceptible, 1e-9)
        return (state.symptomatic + self.delta * state.asymptomatic) / (1 + crowding)


@dataclass(frozen=True)
class ScreenedEquations(Equations):
    """SQIARD, equation 5: contacts are tested, and the share `a3` turns out negative."""

    mu1: float
    mu2: float

    def invert(self, states: State) -> dict[str, Flow]:
        flows = super().invert(states)
        confirmed, pressure = flows["beta"]
        tested = states.quarantined[:-1]
        negative = Flow(self.mu1 * tested - confirmed, self.mu1 * tested)
        entered = np.diff(states.quarantined) + confirmed + negative.rate * self.mu2 * tested
        return {**flows, "beta": Flow(entered, pressure), "a3": negative}

    def reproduction(self, rates: Rates) -> Any:
        """R_Q, equation 7: R0 times the chance that a screened contact is confirmed."""
        positive = (1 - rates["a3"]) * self.mu1
        return super().reproduction(rates) * positive / (positive + rates["a3"] * self.mu2)

    def _infect(self, state: State, rates: Rates) -> tuple[float, float]:
        entered = rates["beta"] * self._pressure(state)
        released = rates["a3"] * self.mu2 * state.quarantined
        return entered - released, (1 - rates["a3"]) * self.mu1 * state.quarantined
