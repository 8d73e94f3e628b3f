"""`reproduce`: runs a paper's experiments, and gathers their tables and page."""

from __future__ import annotations

import logging
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from epizoo import EpizooError
from epizoo.errors import unknown
from epizoo_harness.execution.engine import Resources
from epizoo_harness.insight.output import save
from epizoo_harness.pages import Page
from epizoo_harness.papers import chen, fatimah, niyogi, rahimi
from epizoo_harness.papers.lab import Lab, Outcome, Spec
from epizoo_harness.planning.suite import read_toml

PAPERS = {
    "chen": chen.EXPERIMENTS,
    "niyogi": niyogi.EXPERIMENTS,
    "fatimah": fatimah.EXPERIMENTS,
    "rahimi": rahimi.EXPERIMENTS,
}
_MEASURES = "other/containment_measures.csv"

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Section:
    """One experiment of one paper."""

    paper: str
    citation: str
    name: str
    title: str
    table: pd.DataFrame
    finding: str
    """What this run's figures say."""
    reason: str
    """Why they differ from the published ones, where they do."""


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The outcome of `reproduce`."""

    sections: Sequence[Section]
    page: Path

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by a name such as `rahimi-cross-validation`."""
        return _tables(self.sections)


def reproduce(
    paper: str | None = None,
    *,
    measures: str | Path | None = None,
    jobs: int | None = None,
    cache: bool = True,
    out: str | Path | None = None,
) -> Reproduction:
    """Rerun `paper` (chen, niyogi, fatimah or rahimi; by default all), and write `reproduce.html`.

    `measures` is the table of containment measures that Niyogi clusters. By default it is
    `other/containment_measures.csv` under `EPIZOO_DATA`.
    """
    specs = {name: read_toml(Path(__file__).with_name(f"{name}.toml"), "paper") for name in PAPERS}
    chosen = choose_papers(paper, specs)
    if out is not None and Path(out).is_file() and Path(out).suffix.lower() != ".html":
        raise EpizooError(f"{out} is a file. Give --out a folder, or a name that ends in .html.")
    sections, page = [], Page("The papers, rerun", "Our figures beside the published ones.")
    with tempfile.TemporaryDirectory(prefix="epizoo-") as scratch:
        lab = Lab(Path(scratch), Resources(jobs, cache=cache), _find_measures(measures))
        for name in chosen:
            citation = specs[name]["citation"]
            log.info("Rerunning %s", citation.partition(",")[0])
            page.section(name.title(), citation)
            for key, experiment in PAPERS[name].items():
                # An experiment inherits the paper's own keys, such as its data and models.
                spec = {**specs[name], **specs[name][key]}
                outcome = experiment(lab, spec)
                told = (outcome.table, outcome.finding, " ".join(spec["reason"].split()))
                sections.append(Section(name, citation, key, spec["title"], *told))
                _show(page, sections[-1], outcome)
    subject = chosen[0] if len(chosen) == 1 else "all"
    return Reproduction(sections, save("reproduce", subject, page, _tables(sections), out))


def choose_papers(paper: str | None, specs: Mapping[str, Spec]) -> list[str]:
    """The papers that `paper` names, by first author or by a model that only one of them has."""
    if paper is None or paper.strip().casefold() == "all":
        return list(specs)
    words = re.findall(r"[a-z]+", paper.casefold())
    named = [name for name in specs if name in words]
    named = named or [name for name in specs if set(specs[name]["also_called"]) & set(words)]
    if not named:
        raise unknown("paper", paper, specs)
    return named


def _find_measures(given: str | Path | None) -> Path | None:
    if given is not None and not Path(given).is_file():
        raise EpizooError(f"There is no file {given}.")
    folder = os.environ.get("EPIZOO_DATA")
    path = given or (folder and Path(folder, _MEASURES))
    return Path(path) if path and Path(path).is_file() else None


def _tables(sections: Sequence[Section]) -> dict[str, pd.DataFrame]:
    return {f"{one.paper}-{one.name}": one.table for one in sections if len(one.table)}


def _show(page: Page, section: Section, outcome: Outcome) -> None:
    if len(section.table):
        page.table(section.table, section.title)
    else:
        page.text(section.title)
    page.text(f"{section.finding} {section.reason}".strip())
    if len(outcome.charts) > 1:
        page.chooser("Place", outcome.charts)
    elif outcome.charts:
        page.charts(*next(iter(outcome.charts.values())))
