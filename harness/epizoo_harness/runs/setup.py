"""What `run` and `forecast` both begin with: the data in scope, and the models asked for."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from epizoo import EpizooError, Registry
from epizoo_harness.datasets.sources import Data, ReadOptions, open_data
from epizoo_harness.execution.jobs import FAILED
from epizoo_harness.execution.results import Results
from epizoo_harness.planning.entries import Choice, Entry, with_members
from epizoo_harness.planning.suite import Suite, load_suite
from epizoo_harness.planning.tasks import Plan, scope

if TYPE_CHECKING:
    from epizoo_harness.hubs.hub import Hub

log = logging.getLogger(__name__)


def starting_suite(suite: str | Path | None, source: object) -> Suite:
    """The named suite; else one that leaves all to the data `source`; else `demo`."""
    if suite is not None or source is None:
        return load_suite(suite or "demo")
    return Suite(name=Path(source).resolve().stem if isinstance(source, str | Path) else "table")


def open_scope(
    suite: Suite,
    data: Data | None,
    hub: str | Path | None,
    registry: Registry,
    options: ReadOptions | None,
) -> tuple[Plan, Hub | None]:
    """Load the data or the hub, whichever the options or else the suite name."""
    if data is not None and hub is not None:
        raise EpizooError("Give either data or --hub, not both.")
    if data is None and hub is None:
        data, hub = suite.data, suite.hub
    if data is not None:
        panel = open_data(data, registry, options)
        named = str(data) if isinstance(data, str | Path) else None
        opened, plan = None, scope(panel, suite.model_copy(update={"data": named, "hub": None}))
    elif hub is not None:
        from epizoo_harness.hubs.hub import Hub

        opened = Hub(hub)
        plan = opened.scope(suite.model_copy(update={"data": None, "hub": str(hub)}))
    else:
        raise EpizooError(f'The suite {suite.name} names no data. Add data = "FILE", or --data.')
    for note in plan.panel.notes:
        log.info(note)
    return plan, opened


def listed(models: Iterable[Choice] | Choice | None) -> list[Choice]:
    """One model, several or none, as a list."""
    return [models] if isinstance(models, str | type) else list(models or ())


def fold_in_members(entries: Sequence[Entry], results: Mapping[str, Results]) -> list[str]:
    """Charge each ensemble its members' seconds. Returns notes on unlisted members' failures."""
    own = {label: each.seconds.copy() for label, each in results.items()}
    for entry in entries:
        for member in with_members(entry.members.values()):
            results[entry.label].seconds += own[member.label]
    notes = []
    for label in results.keys() - {entry.label for entry in entries}:
        reasons = results[label].reason[results[label].status == FAILED]
        if len(reasons):
            notes.append(f"The member {label} failed {len(reasons)} tasks; first, it {reasons[0]}.")
    return sorted(notes)
