"""The family's compiled integrator: classic Runge-Kutta, for many sets of rates at once."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

from epizoo import Array

Flow = Callable[[Array, Array, float], tuple[float, ...]]


def integrate(
    flow: Flow,
    starts: Array,
    rates: Array,
    drifts: Array,
    *,
    day: float,
    step: int,
    steps: int,
    stride: float,
) -> Array:
    """Run each of `starts` (runs, compartments) from `day` on.

    `rates` (runs, rates) hold on `day`, and their logs change by `drifts` a day. Returns the states
    `step` days apart, of shape (runs, steps + 1, compartments). No rate times the integrator's own
    time step exceeds `stride`.
    """
    run, compiled = _compile(flow, starts.shape[1])
    fastest = (rates * np.exp(np.maximum(drifts, 0.0) * step * steps)).max()
    parts = max(int(np.ceil(step * fastest / stride)), 1)
    h = step / parts
    paths = np.empty((len(starts), steps + 1, starts.shape[1]))
    paths[:, 0] = starts
    factors = np.ascontiguousarray(np.exp(drifts * h / 2))
    run(compiled, paths, np.array(rates, order="C"), factors, float(day), h, parts)
    return paths


@cache
def _compile(flow: Flow, size: int) -> tuple[Any, Any]:
    """The integrator and `flow` as machine code."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        (run,) = _integrator(size).overloads.values()
        return run.entry_point, numba.cfunc(_signature(size), cache=True)(flow)


def _signature(size: int) -> Any:
    real = numba.float64
    return numba.types.UniTuple(real, size)(real[::1], real[::1], real)


@cache
def _integrator(size: int) -> Any:
    """`_runge_kutta` for `size` compartments.

    It takes a function pointer. Unlike a jitted function, that has the same type in every process,
    so numba's cache finds it again.
    """
    # A name for each size: workers that add to one cache index at once can mix its entries up.
    copy = FunctionType(_runge_kutta.__code__, globals())
    copy.__qualname__ = f"_runge_kutta_{size}"
    real, pointer = numba.float64, numba.types.FunctionType(_signature(size))
    arguments = (pointer, real[:, :, ::1], real[:, ::1], real[:, ::1], real, real, numba.intp)
    return numba.njit([arguments], cache=True)(copy)


def _runge_kutta(
    flow: Flow, paths: Array, rates: Array, factors: Array, day: float, h: float, parts: int
) -> None:
    """Fill `paths` from their first states. `rates` are multiplied by `factors` each half step."""
    runs, points, size = paths.shape
    state, probe, total = np.empty(size), np.empty(size), np.empty(size)
    for run in range(runs):
        own = rates[run]
        for c in range(size):
            state[c] = paths[run, 0, c]
        for tick in range((points - 1) * parts):
            now = day + tick * h
            slope = flow(state, own, now)
            for c in range(size):
                total[c] = slope[c]
            for stage, reach, weight in ((2, h / 2, 2.0), (3, h / 2, 2.0), (4, h, 1.0)):
                if stage != 3:
                    for r in range(len(own)):
                        own[r] *= factors[run, r]
                for c in range(size):
                    probe[c] = state[c] + reach * slope[c]
                slope = flow(probe, own, now + reach)
                for c in range(size):
                    total[c] += weight * slope[c]
            for c in range(size):
                state[c] += h / 6 * total[c]
                # A compartment that decays into subnormal numbers would slow every later step.
                if abs(state[c]) < 1e-100:
                    state[c] = 0.0
                paths[run, tick // parts + 1, c] = state[c]
