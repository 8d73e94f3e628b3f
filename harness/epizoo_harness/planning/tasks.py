"""Tasks: which (location, target, origin) a run forecasts, and the truth for each."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epizoo import Array, EpizooError, targets
from epizoo_harness.datasets.panel import Panel
from epizoo_harness.planning.names import choose
from epizoo_harness.planning.origins import horizon_steps, parse_origins, recent_origins
from epizoo_harness.planning.suite import Suite

HORIZONS = (7, 14)

log = logging.getLogger(__name__)


class Task(NamedTuple):
    location: str
    target: str
    origin: str
    """An ISO date: the last that a model may see."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The tasks of a run, ordered by origin, target and location, and the data behind them."""

    panel: Panel
    suite: Suite
    """With nothing left to the data's choice."""
    tasks: Sequence[Task] = ()
    series: Mapping[str, str] = field(default_factory=dict)
    """The panel's series behind each target. The names differ only in a hub."""
    cutoffs: Mapping[str, str] = field(default_factory=dict)
    """For each origin, the newest vintage that it may use, if later than the origin itself."""

    @property
    def steps(self) -> int:
        return horizon_steps(self.suite.horizons, self.panel)

    def known_at(self, origin: str) -> Panel:
        """All that a model may see from `origin`."""
        return self.panel.until(origin, self.cutoffs.get(origin))

    @cached_property
    def table(self) -> pd.DataFrame:
        """`location, target, origin`, a row for each task."""
        table = pd.DataFrame(self.tasks, columns=list(Task._fields))
        return table.assign(origin=table["origin"].to_numpy(dtype="datetime64[ns]"))

    @cached_property
    def truth(self) -> Array:
        """What happened after each origin, of shape (tasks, steps); NaN where unknown."""
        truth = np.empty((len(self.tasks), self.steps))
        for chosen, values, rows, columns in self._by_target():
            padded = np.pad(values, [(0, 0), (0, self.steps)], constant_values=np.nan)
            truth[chosen] = padded[rows[:, None], columns[:, None] + np.arange(1, self.steps + 1)]
        return truth

    @cached_property
    def naive_error(self) -> Array:
        """Each task's mean absolute one-step change up to its origin: the scale of MASE."""
        scale = np.empty(len(self.tasks))
        for chosen, values, rows, columns in self._by_target():
            changes = np.abs(np.diff(values, prepend=np.nan))
            counted = np.cumsum(~np.isnan(changes), axis=1)[rows, columns]
            scale[chosen] = np.nancumsum(changes, axis=1)[rows, columns] / np.maximum(counted, 1)
        return scale

    def truth_table(self) -> pd.DataFrame:
        """`location, date, target, value` for the run's series, history included."""
        last = np.datetime64(self.suite.origins[-1]) + (self.steps + 28) * self.panel.step
        table = self.panel.to_table(list(self.series.values()), self.suite.locations)
        table["target"] = table["target"].map({name: key for key, name in self.series.items()})
        kept = table[table["date"] <= last].reset_index(drop=True)
        return kept[["location", "target", "date", "value"]]

    def _by_target(self) -> list[tuple[np.ndarray, Array, np.ndarray, np.ndarray]]:
        """For each target: its tasks, its truth, and each task's row and origin column in that."""
        rows = np.array([self.panel.rows[task.location] for task in self.tasks], dtype=int)
        column = {origin: self.panel.column(origin) for origin in self.suite.origins}
        columns = np.array([column[task.origin] for task in self.tasks], dtype=int)
        names = np.array([task.target for task in self.tasks])
        return [
            (chosen := names == target, self.panel.truth(series), rows[chosen], columns[chosen])
            for target, series in self.series.items()
        ]


def scope(panel: Panel, suite: Suite, series: Mapping[str, str] | None = None) -> Plan:
    """Settle the locations, targets and horizons. `series` gives a hub's names for its targets."""
    where = f"in {panel.name}"
    excluded = choose(suite.exclude_locations, panel.locations, "location", where)
    locations = choose(suite.locations, panel.locations, "location", where) or panel.locations
    valid = series or {name: name for name in panel.targets}
    chosen = choose(suite.targets, valid, "target", where) or list(series or usual_targets(panel))
    update = {
        "locations": sorted(set(locations) - set(excluded)),
        "exclude_locations": [],
        "targets": sorted(chosen),
        "horizons": sorted(set(suite.horizons or HORIZONS)),
    }
    names = {target: valid[target] for target in sorted(chosen)}
    return Plan(panel, suite.model_copy(update=update), series=names)


def plan_tasks(plan: Plan) -> Plan:
    """Add the tasks that can be scored: those with a history, and truth for the whole horizon."""
    panel, suite, steps = plan.panel, plan.suite, plan.steps
    rows = [panel.rows[location] for location in suite.locations]
    known = {key: ~np.isnan(panel.truth(name)[rows]) for key, name in plan.series.items()}
    reported = np.any([cells.any(axis=0) for cells in known.values()], axis=0)
    origins = parse_origins(suite.origins, panel) or recent_origins(panel, reported, steps)

    def tasks(whole: bool) -> list[Task]:
        found = []
        for origin in origins:
            end = panel.column(origin) + 1
            for target, cells in known.items():
                ahead = cells[:, end : end + steps]
                first = ahead[:, : suite.horizons[0] // panel.step]
                scorable = ahead.all(axis=1) if whole else first.any(axis=1)
                scorable &= cells[:, :end].any(axis=1) & (ahead.shape[1] == steps)
                found += [
                    Task(suite.locations[i], target, origin) for i in np.flatnonzero(scorable)
                ]
        return found

    chosen = tasks(whole=True)
    if not chosen and (chosen := tasks(whole=False)):
        log.info("No horizon is reported in full, so forecasts are scored on the reported dates.")
    if not chosen:
        raise EpizooError(
            f"No task can be scored: {panel.name} ends on {panel.dates[-1]}, and each origin needs "
            f"values of {', '.join(known)} before it and for {steps * panel.step} days after it. "
            "Choose other --origins, or shorter --horizons."
        )
    used = sorted({task.origin for task in chosen})
    if len(used) < len(origins):
        left = [origin for origin in origins if origin not in used]
        log.info("Origins left out for lack of truth: %s (%d in all).", left[-1], len(left))
    return replace(plan, suite=suite.model_copy(update={"origins": used}), tasks=chosen)


def plan_outlook(plan: Plan, origin: str) -> Plan:
    """Add a task for every series at one origin, whose truth need not be known."""
    suite = plan.suite.model_copy(update={"origins": [origin]})
    tasks = [Task(place, target, origin) for target in plan.series for place in suite.locations]
    return replace(plan, suite=suite, tasks=tasks)


def usual_targets(panel: Panel) -> list[str]:
    """Cases and deaths; failing those, the other counts; failing those, the levels."""
    counts = [name for name in panel.targets if targets.kind_of(name) == "new"]
    usual = [name for name in counts if name in ("new_confirmed", "new_deaths")] or counts

    def best_known(new: str) -> str:
        # Totals that come on scattered dates give next to no counts per step.
        cum = targets.twin_of(new)
        known = {name: np.isfinite(panel.truth(name)).sum() for name in (new, cum)}
        return new if known[new] >= 0.7 * known[cum] else cum

    return [best_known(name) for name in usual] or list(panel.targets)
