"""What each filter sees: a rate as it is, or on a log scale round a level that it returns to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from epizoo import Array
from epizoo_plugins.fir.equations import Equations, Flow
from epizoo_plugins.fir.filters import Trainer, ridge_weights, shrunk_weights

# Added to both sides of a rate, in cases, so that an empty day has a finite log.
_CUSHION = 2.0
_USUAL_WEEKS = 4
# Memory and persistence for a day. Transmission soon drifts back; the other rates stay put.
_TRANSMISSION = (0.6, 0.92)
_OUTCOME = (0.9, 0.99)
_POSITIVITY = (0.4, 1.0)


@dataclass(frozen=True, eq=False)
class Signal:
    """One rate as its filter sees it."""

    values: Array
    train: Trainer
    to_rate: Callable[[Array], Array]


def published_signals(flows: Mapping[str, Flow], ridge: float) -> dict[str, Signal]:
    """Every rate as it is (equations 8 and 9)."""
    train = partial(ridge_weights, ridge=ridge)
    return {name: Signal(flow.rate, train, np.asarray) for name, flow in flows.items()}


def relative_signals(
    flows: Mapping[str, Flow],
    equations: Equations,
    *,
    removal: float,
    ridge: float,
    step: int,
    one_case: float,
) -> dict[str, Signal]:
    """Logs of the rates that are not assumed.

    β is taken against the value at which the reproduction number is 1, so growth fades as the
    filter forgets. The others are taken against their mean over the last four weeks.
    """

    def signal(flow: Flow, level: float, memory: float, persistence: float) -> Signal:
        cushion = _CUSHION * one_case
        ratios = (np.maximum(flow.moved, 0.0) + cushion) / (level * flow.exposure + cushion)
        train = partial(
            shrunk_weights, ridge=ridge, memory=memory**step, persistence=persistence**step
        )
        return Signal(np.log(ratios), train, lambda logs: level * np.exp(logs))

    def usual(flow: Flow) -> float:
        moved, exposure = (values[-_USUAL_WEEKS * 7 // step :].sum() for values in flow)
        return float(max(moved, 0.0) / exposure) if exposure > 0 else 0.0

    signals = {
        name: signal(flows[name], usual(flows[name]), *_OUTCOME)
        for name in ("eta", "reported")
        if name in flows
    }
    steady = {"beta": 1.0, "gamma1": removal, "gamma2": removal, "eta": 0.0}
    if "a3" in flows:
        # The positive share is the one that moves in proportion.
        positive = Flow(flows["a3"].exposure - flows["a3"].moved, flows["a3"].exposure)
        steady["a3"] = 1 - min(max(usual(positive), 1e-9), 1.0)
        share = signal(positive, 1 - steady["a3"], *_POSITIVITY)
        signals["a3"] = Signal(
            share.values, share.train, lambda logs: 1 - np.minimum(share.to_rate(logs), 1.0)
        )
    level = float(1 / equations.reproduction(steady))
    return {"beta": signal(flows["beta"], level, *_TRANSMISSION), **signals}
