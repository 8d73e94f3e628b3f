"""Algorithm 3 of Chen et al. (2021): filter each rate, and run the equations on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epizoo import Array
from epizoo_plugins.fir.equations import Equations, State
from epizoo_plugins.fir.filters import extend, one_step_ahead
from epizoo_plugins.fir.outbreak import Outbreak
from epizoo_plugins.fir.signals import Signal


@dataclass(frozen=True, eq=False)
class Tracking:
    """An outbreak, with a signal and a filter order for each rate that is not assumed."""

    equations: Equations
    outbreak: Outbreak
    signals: Mapping[str, Signal]
    orders: Mapping[str, int]

    def rates(self, steps: int, back: int = 0) -> dict[str, Array]:
        """Forecast every rate for `steps`, from `back` steps before the origin."""
        rates = {}
        for name, signal in self.signals.items():
            known = signal.values[: len(signal.values) - back]
            weights = signal.train(known, self.orders[name])
            rates[name] = signal.to_rate(extend(known, weights, steps))
        return self._with_assumed(rates)

    def run(self, rates: Mapping[str, Array], back: int = 0) -> State:
        """The states under `rates`, from the observed one `back` steps before the origin."""
        states = [self.outbreak.states.at(-1 - back)]
        for values in zip(*rates.values(), strict=True):
            state = self.equations.step(states[-1], dict(zip(rates, values, strict=True)))
            states.append(state)
        return State(*np.array(states).T)

    def counts(self, steps: int) -> Array:
        """The target's next counts per step, or its next levels."""
        rates = self.rates(steps)
        states = self.run(rates)
        return self._measure(states.at(slice(-1)), states.at(slice(1, None)), rates)

    def fitted(self) -> Array:
        """The same for the last steps of the history, each from the state one step before."""
        rates = {
            name: signal.to_rate(
                one_step_ahead(signal.values, signal.train(signal.values, self.orders[name]))
            )
            for name, signal in self.signals.items()
        }
        steps = min(map(len, rates.values()))
        rates = self._with_assumed({name: values[-steps:] for name, values in rates.items()})
        before = self.outbreak.states.at(slice(-steps - 1, -1))
        return self._measure(before, self.equations.step(before, rates), rates)

    def effective_intervals(self, steps: int, tolerances: tuple[float, ...]) -> list[int]:
        """For how many of the last `steps` a forecast of active cases keeps to each tolerance."""
        expected = self.run(self.rates(steps, back=steps), back=steps).active[1:]
        observed = self.outbreak.states.active[-steps:]
        errors = np.abs(expected - observed)
        return [
            int(np.logical_and.accumulate(errors <= tolerance * observed).sum())
            for tolerance in tolerances
        ]

    def _with_assumed(self, rates: dict[str, Array]) -> dict[str, Array]:
        if self.outbreak.removal is None:
            return rates
        leaving = np.full(len(rates["eta"]), self.outbreak.removal)
        return {**rates, "gamma1": leaving - rates["eta"], "gamma2": leaving}

    def _measure(self, before: State, after: State, rates: Mapping[str, Array]) -> Array:
        if "reported" in rates:
            return rates["reported"] * before.active
        if self.outbreak.role == "active":
            return after.active
        total = "dead" if self.outbreak.role == "deaths" else self.outbreak.role
        return getattr(after, total) - getattr(before, total)
