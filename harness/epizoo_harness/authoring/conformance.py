"""Runs the conformance suite in a worker process, where a model may safely hang or crash."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import cloudpickle

from epizoo import EpizooError, Registry
from epizoo.checks import Finding
from epizoo_harness.authoring.inspection import inspect_model
from epizoo_harness.execution.supervisor import Supervisor, WorkerEnded
from epizoo_harness.planning.entries import Choice, Entry, choose_entries
from epizoo_harness.planning.listing import open_registry

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_TIMEOUT = 60.0


def check(
    model: Choice | None = None,
    *,
    plugins: Iterable[str | Path] | str | Path | None = None,
    timeout: float | None = None,
) -> pd.DataFrame:
    """Check `model`; without one, the models of `plugins`; without those, every model.

    Returns `model, passed, check, problem, fix`: a row for each finding, and one for each model
    that has none. `timeout` is the seconds that one fit may take.
    """
    import pandas as pd

    rows = [
        {"model": label, "passed": not findings, **asdict(finding)}
        for label, findings in examine(model, plugins, timeout)
        for finding in findings or [Finding("", "", "")]
    ]
    return pd.DataFrame(rows)


def examine(
    model: Choice | None, plugins: Iterable[str | Path] | str | Path | None, timeout: float | None
) -> Iterator[tuple[str, list[Finding]]]:
    """`check`, model by model as each is done."""
    if timeout is not None and not timeout > 0:
        raise EpizooError(f"--timeout must be above 0 seconds, not {timeout:g}.")
    registry = open_registry(plugins)
    entries: list[Entry] = []
    if model is not None:
        entries = choose_entries(registry, [model])
    else:
        for name in _every_model(registry):
            try:
                entries += choose_entries(registry, [name])
            except EpizooError as error:
                fix = "List registered models in `members`, as NAME or NAME:PRESET."
                yield name, [Finding("declaration", str(error), fix)]
        for problem in [] if registry.files else registry.problems:
            fix = "Correct the plugin, or uninstall its package."
            yield "an installed plugin", [Finding("loading", problem, fix)]
    with closing(Supervisor()) as supervisor:
        for entry in entries:
            yield entry.label, _findings(supervisor, entry, timeout or DEFAULT_TIMEOUT)


def _every_model(registry: Registry) -> list[str]:
    names = registry.models_from_files() if registry.files else list(registry.models)
    if not names:
        raise EpizooError("The plugin offers no model, and only models are checked.")
    return names


def _findings(supervisor: Supervisor, entry: Entry, timeout: float) -> list[Finding]:
    source = entry.file or cloudpickle.dumps(entry.model)
    work = partial(inspect_model, entry.model.name, source, entry.values)
    findings, stage = [], "While loading"
    try:
        for message in supervisor.stream(work, timeout):
            if isinstance(message, Finding):
                findings.append(message)
            else:
                stage = f"On {message}"
    except WorkerEnded as ended:
        if "timed out" in str(ended):
            check, fix = (
                "time",
                "Bound every loop and optimiser. If it is only slow, raise --timeout.",
            )
        else:
            check, fix = (
                "crash",
                "Do not call os._exit; look for a crash in compiled code or memory.",
            )
        findings.append(Finding(check, f"{stage}, it {ended}.", fix))
    return findings
