"""Suites: TOML files that say what to run."""

from __future__ import annotations

import codecs
import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any

import pydantic

from epizoo import EpizooError
from epizoo.errors import unknown

BUILT_IN = Path(__file__).parent / "suites"


def _as_list(value: Any) -> list[Any]:
    """Take one value for a list of one, and TOML's dates for text."""
    many = hasattr(value, "__iter__") and not isinstance(value, str | dict)
    return [
        str(item)[:10] if isinstance(item, datetime.date) or "datetime64" in repr(item) else item
        for item in (value if many else [value])
    ]


def _split(value: Any) -> list[Any]:
    return [part.strip() for item in _as_list(value) for part in str(item).split(",")]


Texts = Annotated[list[str], pydantic.BeforeValidator(_as_list)]


class Suite(pydantic.BaseModel):
    """What to run. An empty list leaves the choice to the data."""

    model_config = pydantic.ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    format: Annotated[int, pydantic.Field(ge=1, le=1)] = 1
    name: str = "run"
    description: str = ""
    data: str | None = None
    hub: str | None = None
    locations: Texts = []
    exclude_locations: Texts = []
    targets: Texts = []
    origins: Texts = []
    horizons: Annotated[list[pydantic.PositiveInt], pydantic.BeforeValidator(_split)] = []
    models: Texts = []
    parameters: dict[str, dict[str, Any]] = {}
    seed: int = 0

    def override(self, **options: Any) -> Suite:
        """A copy in which each option that is not None replaces the suite's own."""
        given = {key: value for key, value in options.items() if value is not None}
        if "locations" in given:
            given["exclude_locations"] = []
        return _validate({**self.model_dump(), **given}, "the options")


def load_suite(suite: str | Path) -> Suite:
    """Read a built-in suite by name, or any by path. Its paths are relative to its own folder."""
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}
    path = built_in.get(str(suite), Path(suite))
    if not path.is_file() and path.stem == str(suite):
        raise unknown("suite", str(suite), built_in)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".parquet"):
        raise EpizooError(f"{path} is data, not a suite. Pass it as --data {path}.")
    values = read_toml(path, "suite")
    for key in ("data", "hub"):
        beside = path.parent / str(values.get(key))
        if key in values and (beside.is_file() if key == "data" else beside.is_dir()):
            values[key] = str(beside)
    return _validate({"name": path.stem, **values}, f"the suite {path}")


def read_toml(path: Path, kind: str) -> dict[str, Any]:
    """Read a user's TOML file, however their editor saved it."""
    try:
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            text = content.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252")
        return tomllib.loads("\n".join(text.splitlines()))
    except OSError as error:
        raise EpizooError(f"Cannot read the {kind} {path}: {error.strerror}.") from None
    except ValueError as error:
        raise EpizooError(f"The {kind} {path} is not valid TOML: {error}.") from None


def _validate(values: dict[str, Any], source: str) -> Suite:
    for key in values:
        if key not in Suite.model_fields:
            raise unknown("key", key, Suite.model_fields, f"in {source}")
    try:
        return Suite.model_validate(values)
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        raise EpizooError(
            f'In {source}, {fault["loc"][0]} cannot be "{fault["input"]}". {fault["msg"]}.'
        ) from None
