"""Opens whatever a user names as data: a catalogue name, a file, a pandas table or a panel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from epizoo import EpizooError, Registry
from epizoo.errors import unknown
from epizoo.plugin_files import describe_failure

if TYPE_CHECKING:
    import pandas as pd

    from epizoo_harness.datasets.panel import Panel

Data: TypeAlias = "str | Path | pd.DataFrame | Panel"


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say about a file, where it does not speak for itself."""

    date_column: str | None = None
    location_column: str | None = None
    column: Sequence[str] = ()
    """Each `COLUMN=TARGET`."""
    where: Sequence[str] = ()
    """Each `COLUMN=VALUE`."""
    holds: str | None = None
    date_order: str | None = None
    """`dmy`, `mdy` or `ymd`."""
    weeks: str | None = None
    """`mmwr` or `iso` for numbered weeks; `starting` or `ending` for dated ones."""
    decimal: str | None = None
    """`point` or `comma`."""
    repeats: str | None = None
    """`sum`, `first` or `last`: what to make of several rows for one place and date."""
    encoding: str | None = None
    sheet: str | None = None


def open_data(data: Data, registry: Registry, options: ReadOptions | None = None) -> Panel:
    """Load `data`. A name in the catalogue wins over a file of that name."""
    from epizoo_harness.datasets.panel import Panel

    if isinstance(data, Panel):
        return data
    if isinstance(data, str) and data in registry.datasets:
        dataset = registry.datasets[data]
        try:
            return Panel.from_table(dataset.load(), data, simulated=dataset.simulated)
        except EpizooError:
            raise
        except Exception as error:
            raise EpizooError(f"The data set {data} failed: {describe_failure(error)}") from error
    if isinstance(data, str) and not Path(data).exists() and Path(data).stem == data:
        raise unknown("data set or file", data, registry.datasets)
    from epizoo_harness.reading import read

    return read(data, options or ReadOptions())
