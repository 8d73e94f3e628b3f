"""The family's compiled integrator: classic Runge-Kutta, for many sets of rates at once."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from epizoo import Array

Flow = Callable[[Array, Array, float], tuple[float, ...]]


def integrate(
    flow: Flow, starts: Array, rates: Array, day: float, step: int, steps: int, stride: float
) -> Array:
    """Run each of `starts` (runs, compartments) with its `rates` (runs, rates) from `day` on.

    Returns the states `step` days apart, of shape (runs, steps + 1, compartments). No rate times
    the integrator's own time step exceeds `stride`.
    """
    run, compiled = _compile(flow, starts.shape[1])
    parts = max(int(np.ceil(step * rates.max() / stride)), 1)
    starts, rates = np.ascontiguousarray(starts), np.ascontiguousarray(rates)
    paths = np.empty((len(starts), steps + 1, starts.shape[1]))
    run(compiled, starts, rates, float(day), step / parts, parts, paths)
    return paths


@cache
def _compile(flow: Flow, size: int) -> tuple[Any, Any]:
    """The integrator and `flow` as machine code.

    The integrator takes a function pointer. Unlike a jitted function, that has the same type in
    every process, so numba's cache finds it again.
    """
    real = numba.float64
    signature = numba.types.UniTuple(real, size)(real[::1], real[::1], real)
    pointer, table = numba.types.FunctionType(signature), real[:, ::1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        run = _runge_kutta.compile((pointer, table, table, real, real, numba.intp, real[:, :, ::1]))
        return run, numba.cfunc(signature, cache=True)(flow)


@numba.njit(cache=True)
def _runge_kutta(
    flow: Flow, starts: Array, rates: Array, day: float, h: float, parts: int, paths: Array
) -> None:
    runs, points, size = paths.shape
    state, probe, total = np.empty(size), np.empty(size), np.empty(size)
    for run in range(runs):
        own = rates[run]
        for c in range(size):
            state[c] = probe[c] = paths[run, 0, c] = starts[run, c]
        for tick in range((points - 1) * parts):
            now = day + tick * h
            slope = flow(state, own, now)
            for c in range(size):
                total[c] = slope[c]
            for reach, weight in ((h / 2, 2.0), (h / 2, 2.0), (h, 1.0)):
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
