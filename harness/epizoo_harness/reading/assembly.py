"""Puts entries into the panel's cells: picks totals, adds up parts and refuses conflicts."""

import shlex
from functools import cached_property

import numpy as np
import pandas as pd

from epizoo import Array, EpizooError
from epizoo_harness.datasets.panel import Revisions
from epizoo_harness.reading.context import Reading, counted, listed
from epizoo_harness.reading.measures import Measure
from epizoo_harness.reading.numbers import is_missing
from epizoo_harness.reading.places import Places, is_split
from epizoo_harness.reading.records import Records
from epizoo_harness.reading.sheet import Codes, Column, Labels, Mask, combine, firsts, repeated
from epizoo_harness.reading.vocabulary import names_a_total


class Assembly:
    """Makes the grid, places by dates, of any measure of `records`."""

    def __init__(self, records: Records, places: Places, kinds: Codes, reading: Reading) -> None:
        self.records, self.places, self.reading = records, places, reading
        names = places.names
        named = np.array([bool(text) for text in names.texts])
        self.locations = tuple(text for text in names.texts if text)
        self.shape = len(self.locations), len(records.dates)
        # For each group: its row of the panel, its smallest place, and whether it is read.
        self._place = (np.cumsum(named) - 1)[names.codes]
        self._part = combine(names.codes, *(one.codes for one in places.parts))
        self._kept = named[names.codes]
        self._series = combine(self._part, kinds)
        self._cells = records.cells(self._series)
        self._repeats = repeated(self._cells)
        self._values: dict[Column, Array] = {}
        self._wholes = np.zeros(records.groups, dtype=bool)
        self.revisions: dict[Measure, Revisions] = {}
        if self._repeats.any():
            self._pick_totals()

    def grid(self, measure: Measure) -> Array:
        """The newest values of `measure`."""
        records = self.records
        if measure.column not in self._values:
            self._values[measure.column] = records.read(measure.column, self.reading)
        values = self._values[measure.column]
        groups = self._kept if measure.groups is None else self._kept & measure.groups
        entries = np.flatnonzero(groups[records.group])
        if self._repeats.any():
            entries, values = self._without_repeats(entries, values, measure)
        if self._has_parts:
            return self._summed(entries, values)
        grid = np.full(self.shape, np.nan)
        if records.as_of is not None:
            entries = entries[~np.isnan(values[entries])]
            entries = entries[np.argsort(records.as_of[entries], kind="stable")]
        row, column = self._place[records.group[entries]], records.column[entries]
        grid[row, column] = values[entries]
        if records.as_of is not None:
            self.revisions[measure] = Revisions(
                row, column, records.as_of[entries], values[entries]
            )
        return grid

    def populations(self) -> dict[str, float]:
        """Each place's population: its own row's, or the sum over its parts."""
        if self.records.populations is None:
            return {}
        table = pd.DataFrame(
            {
                "place": self._place,
                "part": self._part,
                "whole": self._wholes,
                "size": self.records.populations,
            }
        )[self._kept].dropna()
        table = table[table["whole"] == table.groupby("place")["whole"].transform("any")]
        summed = self.reading.options.repeats == "sum"
        table = table.drop_duplicates(["part", "size"] if summed else "part")
        sizes = table.groupby("place")["size"]
        # One figure on every part is the whole place's.
        total = sizes.sum().where(sizes.nunique() > 1, sizes.first())
        return {self.locations[place]: float(size) for place, size in total.items()}

    @cached_property
    def _has_parts(self) -> bool:
        return len(np.unique(self._part[self._kept])) > len(np.unique(self._place[self._kept]))

    def _pick_totals(self) -> None:
        """Where rows are split, and one label such as `All ages` is their total, keep that."""
        for labels in self.places.others:
            totals = [code for code, text in enumerate(labels.texts[:200]) if names_a_total(text)]
            if len(totals) == 1 and len(labels.texts) > 1:
                is_total = labels.codes == totals[0]
                has_total = np.bincount(self._series, is_total & self._kept) > 0
                self._kept &= is_total | ~has_total[self._series]
                self.reading.note(
                    f'Of the rows split by "{labels.name}", only "{labels.texts[totals[0]]}" '
                    "was read (see --where)."
                )
        kept = self._kept[self.records.group]
        self._repeats = np.zeros(len(kept), dtype=bool)
        self._repeats[kept] = repeated(self._cells[kept])

    def _without_repeats(
        self, entries: Codes, values: Array, measure: Measure
    ) -> tuple[Codes, Array]:
        """One entry for each cell."""
        choice = self.reading.options.repeats
        shared = entries[self._repeats[entries]]
        if not len(shared):
            return entries, values
        cell = combine(self._cells[shared])
        first = shared[firsts(cell)]
        stated = pd.Series(values[shared]).groupby(cell)
        if choice == "sum":
            self._refuse_hidden_total(shared, values)
            settled = stated.sum(min_count=1)
            self.reading.note("Rows of one place and date were added up.")
        elif choice:
            settled = stated.first() if choice == "first" else stated.last()
            self.reading.note(f"Of rows for one place and date, the {choice} was kept.")
        else:
            settled = stated.first()
            clashes = (stated.max() > stated.min()).to_numpy().copy()
            for labels in filter(is_split, self.places.others):
                codes = labels.codes[self.records.group]
                clashes[cell[codes[shared] != codes[first][cell]]] = True
            if clashes.any():
                raise self._conflict(shared[cell == clashes.argmax()], shared, values, measure)
            across = self.records.row_of(shared[cell == 0][1]) == self.records.row_of(first[0])
            self.reading.note(
                f"Read once what is repeated with equal values, such as {self._describe(first[0])}"
                f"{' (a repeated column)' if across else ''}."
            )
        values = values.copy()
        values[first] = settled.to_numpy()
        return np.sort(np.concatenate([entries[~self._repeats[entries]], first])), values

    def _describe(self, entry: int) -> str:
        group = self.records.group[entry]
        names = [one[group] for one in self.places.parts if one[group]][-1:]
        place = ", ".join([*names, self.places.names[group]])
        return f"{place} on {self.records.dates[self.records.column[entry]]}"

    def _conflict(
        self, clash: Codes, shared: Codes, values: Array, measure: Measure
    ) -> EpizooError:
        groups = self.records.group[clash]
        rows = [self.records.row_of(entry) for entry in clash]
        differing = [one for one in self.places.others if len(set(one.codes[groups])) > 1]
        found = f"has {len(clash)} rows for {self._describe(clash[0])}."
        if differing and (any(map(is_split, differing)) or 10 * len(shared) > len(values)):
            labels = min(differing, key=lambda one: (not is_split(one), len(one.texts)))
            texts = list(dict.fromkeys(labels[group] for group in groups))
            total = self._total_label(labels, shared, values)
            where = shlex.quote(f"{labels.name}={texts[0] if total is None else total}")
            other = ", or add them up with --repeats sum" if total is None else ", their total"
            places = "" if is_split(labels) else " If they are places, pass --location-column."
            return self.reading.error(
                f'{found} They differ in the column "{labels.name}" ({listed(texts)}). '
                f"Pick one with --where {where}{other}.{places}"
            )
        numbers = listed(f"{value:.12g}" for value in values[clash])
        if len(set(rows)) == 1:
            found = f"has {len(clash)} columns for {self._describe(clash[0])}."
        return self.reading.error(
            f'{found} They conflict: "{measure.name}" is {numbers} in '
            f"{'row' if len(set(rows)) == 1 else 'rows'} {listed(dict.fromkeys(rows))}. "
            "Correct the file, or pass --repeats first, last or sum."
        )

    def _total_label(self, labels: Labels, shared: Codes, values: Array) -> str | None:
        """The label whose rows hold as much as all the others together, date by date."""
        codes, numbers = labels.codes[self.records.group[shared]], np.nan_to_num(values[shared])
        top = int(np.bincount(codes, numbers).argmax())
        cell = combine(self._cells[shared])
        own = np.bincount(cell, numbers * (codes == top))
        rest = np.bincount(cell, numbers * (codes != top))
        matches = own.sum() > 0 and np.abs(own - rest).sum() <= 0.05 * own.sum()
        return labels.texts[top] if matches and len(np.unique(codes)) > 2 else None

    def _refuse_hidden_total(self, shared: Codes, values: Array) -> None:
        for labels in self.places.others:
            if (total := self._total_label(labels, shared, values)) is not None:
                raise self.reading.error(
                    f'has the total of the other rows where "{labels.name}" is {total}, so a sum '
                    f"would count twice. Pass --where {shlex.quote(f'{labels.name}={total}')}."
                )

    def _summed(self, entries: Codes, values: Array) -> Array:
        """Add up the parts of each place, except where a row gives their total."""
        records, size = self.records, self.shape[0] * self.shape[1]
        if records.as_of is not None:
            raise self.reading.error(
                "has vintages of places with parts, which cannot be added up. Read the parts "
                f'with --location-column "{self.places.parts[-1].name}".'
            )
        group, column, values = records.group[entries], records.column[entries], values[entries]
        cell, known = self._place[group] * self.shape[1] + column, ~np.isnan(values)
        adds = known.copy()
        for depth in reversed(range(len(self.places.parts))):
            adds &= ~self._covered(depth, group, column, np.where(adds, values, np.nan))
        grid = np.bincount(cell[adds], values[adds], size)
        grid[np.bincount(cell[adds], minlength=size) == 0] = np.nan
        if not known.all():
            whole = np.zeros(size, dtype=bool)
            whole[cell[known & self._wholes[group]]] = True
            holes = cell[self._holes(group, column, values) & ~self._wholes[group]]
            grid[holes[~whole[holes]]] = np.nan
        self._note_parts()
        return grid.reshape(self.shape)

    def _covered(self, depth: int, group: Codes, column: Codes, values: Array) -> Mask:
        """The entries for which another row, of the same larger place, gives the total."""
        names, labels = self.places.names, self.places.parts[depth]
        above = [names, *self.places.parts[:depth]]
        parent = combine(*(one.codes for one in above))
        called = np.array([len(text) < 20 and names_a_total(text) for text in labels.texts])
        blank = np.array([is_missing(text) for text in labels.texts])[labels.codes]
        same = np.array(labels.texts)[labels.codes] == np.array(above[-1].texts)[above[-1].codes]
        maybe = called[labels.codes] | blank | same
        mixed = (np.bincount(parent, maybe) > 0) & (np.bincount(parent, ~maybe) > 0)
        covered = np.zeros(len(group), dtype=bool)
        at = np.flatnonzero(mixed[parent][group] & ~np.isnan(values))
        if not len(at):
            return covered
        cell, own = combine(parent[group[at]], column[at]), maybe[group[at]]
        both = (np.bincount(cell, own) > 0) & (np.bincount(cell, ~own) > 0)
        whole, rest = (np.bincount(cell, values[at] * side) * both for side in (own, ~own))
        owner, count = parent[group[at[firsts(cell)]]], len(mixed)
        # A row without a part may be the mainland, to be added, or the total of the others.
        gap, scale = (np.bincount(owner, np.abs(one), count) for one in (whole - rest, whole))
        is_total = (gap <= 0.1 * scale) & (scale > 0)
        is_total |= np.bincount(parent, called[labels.codes]) > 0
        covered[at] = ~own & both[cell] & is_total[owner][cell]
        if covered.any():
            self._wholes |= maybe & is_total[parent] & (depth == 0)
            places = dict.fromkeys(names[one] for one in np.unique(group[covered]))
            self.reading.note(f"A row that totals the parts was read instead for {listed(places)}.")
        return covered

    def _holes(self, group: Codes, column: Codes, values: Array) -> Mask:
        """The blanks of parts that were reporting. A sum over them is unknown, not smaller."""
        part, known = self._part[group], ~np.isnan(values)
        steps, count = self.shape[1], int(self._part.max()) + 1
        start, end = np.full(count, steps), np.full(count, -1)
        np.minimum.at(start, part[known], column[known])
        np.maximum.at(end, part[known], column[known])
        place = self._place[firsts(self._part)]
        newest = np.full(self.shape[0], -1)
        np.maximum.at(newest, place[end >= 0], start[end >= 0])
        # A part has ended, rather than being late, if others took over or it is long silent.
        late = (newest[place] < end) & ((steps - 1 - end) * self.records.step <= 14)
        return ~known & (column > start[part]) & ((column < end[part]) | late[part])

    def _note_parts(self) -> None:
        parts = np.bincount(self._place[firsts(self._part)][self._kept[firsts(self._part)]])
        split = [self.locations[place] for place in np.flatnonzero(parts > 1)]
        name = next(one.name for one in self.places.parts if len(one.texts) > 1)
        self.reading.note(
            f'Added up the parts in "{name}" for {counted(len(split), "place")}: {listed(split)} '
            "(see --location-column)."
        )
