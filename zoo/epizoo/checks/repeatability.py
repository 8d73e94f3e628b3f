"""Whether a forecast depends on its task and seed alone."""

from __future__ import annotations

import copy
import pickle
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from epizoo.checks.cases import Case
from epizoo.checks.findings import Finding
from epizoo.checks.trials import Fault
from epizoo.errors import Skip
from epizoo.forecast import Array
from epizoo.models import Model

Shared = list[tuple[Any, str, Any]]

_PLAIN_DATA = (dict, list, set, np.ndarray, np.generic, int, float, type(None))
_SEED_FIX = (
    "Draw from self.rng, and hand self.seed to libraries (random_state=self.seed). Do not use "
    "np.random.*, random.*, the clock, or a counter or generator kept on the class."
)


def shared_data(model: type[Model]) -> Shared:
    """Copies of the plain data that all instances share: on the class, and in its module."""
    classes = [cls for cls in model.__mro__ if issubclass(cls, Model) and cls is not Model]
    modules = {sys.modules[cls.__module__] for cls in classes if cls.__module__ in sys.modules}
    return [
        (owner, name, copy.copy(value))
        for owner in (*classes, *modules)
        for name, value in vars(owner).items()
        if isinstance(value, _PLAIN_DATA) and not name.startswith("__")
    ]


def check_repeatability(
    make: Callable[[], Model],
    run: Callable[[Model, Case], Array],
    case: Case,
    first: Array,
    untouched: Shared,
) -> Finding | None:
    """`first` is the forecast of `case`, and `untouched` is `shared_data` from before any fit."""

    def repeats(model: Model, case: Case, expected: Array) -> bool:
        try:
            return bool(np.allclose(run(model, case), expected, rtol=1e-9, atol=1e-12))
        except (Fault, Skip):
            return False

    before = _global_generators()
    steady = repeats(make(), case, first)
    # One toss of a coin agrees with the last half the time, so such a model gets more.
    tosses = 12 if _global_generators() != before else 0
    if not (steady and all(repeats(make(), case, first) for _ in range(tosses))):
        problem = (
            "Two fits with the same history and the same seed gave different forecasts: "
            "its randomness is unseeded, or it keeps state between fits."
        )
        return Finding("seed", problem, _SEED_FIX)

    other = replace(case, label="a second, larger series", size=case.size * 9, period=83.0)
    used, later = make(), None
    own_generator = "rng" in vars(used)
    with suppress(Fault, Skip):
        later = run(used, other)
    independent = repeats(make(), case, first)
    if independent and later is not None:
        # A value that is kept from the very first fit shows only when that fit is undone.
        with _restored(untouched):
            independent = repeats(make(), other, later)
    if not independent:
        return Finding(
            "state",
            "A forecast changed after another instance was fitted to another series: "
            "state is carried from one fit to the next.",
            "Keep what fit learns on self, never on the class or in a global. A mutable class "
            "attribute, such as `seen = []`, is shared by every task of a worker.",
        )
    if not own_generator:
        vars(used).pop("rng", None)
    if not repeats(used, case, first):
        return Finding(
            "state",
            "An instance that was fitted before gave another forecast than a new one: "
            "state is carried from one fit to the next.",
            "Let fit set everything that predict reads. Start lists, caches and estimators anew "
            "in fit, not in __init__.",
        )
    return None


def _global_generators() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002


@contextmanager
def _restored(data: Shared) -> Iterator[None]:
    with ExitStack() as stack:
        for owner, name, value in data:
            stack.enter_context(patch.object(owner, name, value, create=True))
        yield
