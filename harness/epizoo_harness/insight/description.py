"""`describe`: an outbreak's rates, growth and groups, and clusters of containment measures."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from epizoo import EpizooError, targets
from epizoo_harness.datasets.panel import Panel
from epizoo_harness.datasets.sources import Data, ReadOptions
from epizoo_harness.insight import description_page, indicators
from epizoo_harness.insight.fitting import choose_one, known_at, open_panel
from epizoo_harness.insight.measures import cluster_measures
from epizoo_harness.insight.output import save
from epizoo_harness.insight.provinces import open_provinces
from epizoo_harness.pages import Page
from epizoo_harness.planning.listing import open_registry
from epizoo_harness.planning.names import choose
from epizoo_harness.planning.tasks import usual_targets

_MOST_CSV_ROWS = 100_000
_CONTINENTS = ("africa", "asia", "europe", "north america", "south america", "oceania")
_AGGREGATES = {"world", "global", "all", "total", "national", "european union", *_CONTINENTS}

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Description:
    """What the data says. Rates and growth rates are percentages. A part not asked for is empty."""

    title: str
    places: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each place's indicators and group at its last reported date, the largest first."""
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`location, date` and every indicator."""
    overall: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`date`, and the totals and pooled rates of all the places."""
    clusters: pd.DataFrame = field(default_factory=pd.DataFrame)
    """`cluster, measures, terms, example`, the largest first."""
    measures: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The table of measures, with each row's `cluster`."""
    notes: Sequence[str] = ()
    page: Path = Path()


def describe(
    data: Data | None = None,
    *,
    locations: Sequence[str] | str | None = None,
    target: str | None = None,
    origin: Any = None,
    provinces_of: str | None = None,
    measures: str | Path | pd.DataFrame | None = None,
    text_columns: Sequence[str] | str | None = None,
    clusters: int = 10,
    plugins: Iterable[str | Path] | str | Path | None = None,
    out: str | Path | None = None,
    options: ReadOptions | None = None,
) -> Description:
    """Describe `data` up to `origin`, and write `describe.html` and its tables into `out`.

    `provinces_of` names a country to describe by province. `measures` is a table of containment
    measures, to sort into `clusters` by the words in `text_columns`. The default data is the
    simulated `demo`; with `provinces_of` it is `jhu`, and with `measures` alone there is none.
    """
    page, subject = Page("Containment measures"), "measures"
    found = Description(page.title)
    if measures is None and text_columns:
        raise EpizooError("--text-column is for a table of measures. Add --measures FILE.")
    wanted = (data, locations, target, origin, provinces_of)
    if measures is None or any(given is not None for given in wanted):
        registry = open_registry(plugins)
        if provinces_of is None:
            panel = open_panel(data, registry, options)
        else:
            panel = open_provinces(provinces_of, data, registry, options)
        found, page = _outbreak(panel, _listed(locations), target, origin)
        subject = Path(panel.name).stem
    if measures is not None:
        sorted_out = cluster_measures(measures, _listed(text_columns), clusters)
        description_page.add_measures(page, sorted_out)
        found = replace(
            found,
            clusters=sorted_out.clusters,
            measures=sorted_out.measures,
            notes=[*found.notes, sorted_out.summary],
        )
    names = ("places", "series", "overall", "clusters", "measures")
    tables = {name: getattr(found, name) for name in names if len(getattr(found, name))}
    if len(found.series) > _MOST_CSV_ROWS:
        log.info("The series are too long for a CSV file. Choose fewer --locations to get one.")
        del tables["series"]
    return replace(found, page=save("describe", subject, page, tables, out))


def _outbreak(
    panel: Panel, locations: list[str], target: str | None, origin: Any
) -> tuple[Description, Page]:
    where = f"in {panel.name}"
    places = choose(locations, panel.locations, "location", where) or list(panel.locations)
    # Cases come first, wherever the data has them.
    usual = min(usual_targets(panel), key=lambda name: targets.variable_of(name) != "confirmed")
    target = choose_one("target", target, panel.targets, panel.name) or usual
    known = known_at(origin, panel, panel.truth(target)[[panel.rows[place] for place in places]])
    found, end = indicators.indicators(known, places, target), known.dates[-1]
    if not {"cases", "new_cases"} & set(found):
        raise EpizooError(f"{panel.name} reports no {target} for these places up to {end}.")

    table = indicators.latest(found, panel.step)
    shown = list(table["location"])
    parts = [place for place in shown if place.casefold() not in _AGGREGATES] or shown
    notes = _notes(found, table, target)
    if left := [place for place in places if place not in set(shown)]:
        notes.append(f"Left out, with no {target} up to {end}: {_some(left)}.")
    if len(parts) < len(shown):
        notes.append(f"Left out of the sums as aggregates: {_some(sorted({*shown} - {*parts}))}.")
    source = f"simulated data ({panel.name})" if panel.simulated else panel.name
    scope = shown[0] if len(shown) == 1 else f"{len(shown):,} places"
    described = Description(
        title=f"{scope} in {source}, up to {end}",
        places=table,
        series=indicators.tidy(found, shown),
        overall=indicators.overall(found, parts).reset_index(),
        notes=notes,
    )
    page = Page("The outbreak", f"{described.title}, as reported.", [*notes, *panel.notes])
    description_page.add_outbreak(page, found, table, described.overall, panel.step)
    return described, page


def _notes(found: indicators.Indicators, table: pd.DataFrame, target: str) -> list[str]:
    variable, notes = targets.variable_of(target), []
    if targets.kind_of(target) == "level":
        return [f"{target} is a level: it stands in for new cases, and has no total and no rates."]
    if variable != "confirmed":
        return [f'"Cases" stands for {target} here. Rates need new_confirmed or cum_confirmed.']
    for name, lost in {"deaths": "death rate", "recovered": "recovery rate"}.items():
        if name not in found:
            notes.append(f"The data counts no {name}, so there is no {lost}.")
        elif lacking := int(table[name].isna().sum()):
            last = found[name].last_valid_index()
            notes.append(
                f"The last count of {name} is from {last:%Y-%m-%d}. For a {lost}, see --origin."
                if lacking == len(table)
                else f"{lacking:,} of the places lack a count of {name}, and so a {lost}."
            )
    return notes


def _listed(values: Sequence[str] | str | None) -> list[str]:
    return [values] if isinstance(values, str) else list(values or ())


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
