"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from epizoo_harness.datasets.sources import ReadOptions

Texts = list[str] | None

Data = Annotated[str | None, Option(metavar="FILE|NAME", help="A data file or data set.")]
Hub = Annotated[Path | None, Option(metavar="DIR", help="A hubverse forecast hub.")]
Models = Annotated[
    Texts, Option(metavar="NAME,...", help="Models, as NAME, NAME:PRESET, all or all:PRESET.")
]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A one-file plugin. It runs as you.")
]
Settings = Annotated[Texts, Option("--set", metavar="MODEL.PARAM=VALUE", help="Set a parameter.")]
Targets = Annotated[Texts, Option(metavar="TARGET,...", help="Targets, such as new_confirmed.")]
Locations = Annotated[Texts, Option(metavar="PLACE,...", help="Places, as the data spells them.")]
Origins = Annotated[
    Texts, Option(metavar="DATE,...|FIRST:LAST:DAYS", help="The last dates that models may see.")
]
Horizons = Annotated[Texts, Option(metavar="DAYS,...", help="Days ahead.  [default: 7,14]")]
Jobs = Annotated[int | None, Option(metavar="N", help="Worker processes.  [default: every core]")]
Timeout = Annotated[
    float | None, Option(metavar="SECONDS", help="The time limit of a task.  [default: 300]")
]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor write cached forecasts.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The folder to write.")]

_READ_OPTIONS: dict[str, Any] = {
    "date_column": Annotated[str | None, Option(metavar="C", help="The column of dates.")],
    "location_column": Annotated[str | None, Option(metavar="C", help="The column of places.")],
    "column": Annotated[Texts, Option(metavar="C=TARGET", help="Say what a column holds.")],
    "where": Annotated[Texts, Option(metavar="C=V", help="Keep the rows where column C is V.")],
    "holds": Annotated[
        str | None, Option(metavar="TARGET", help="Name the counts, if the columns do not.")
    ],
    "date_order": Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="How to read a date such as 01/02/2024.")
    ],
    "weeks": Annotated[
        str | None,
        Option(metavar="KIND", help="mmwr or iso week numbers; starting or ending dates."),
    ],
    "decimal": Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")],
    "repeats": Annotated[
        str | None, Option(metavar="sum|first|last", help="Settle rows of one place and date.")
    ],
    "encoding": Annotated[str | None, Option(metavar="NAME", help="Such as cp1250.")],
    "sheet": Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")],
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` the options for reading a file, gathered into its argument `options`."""

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        given = {name: values.pop(name) for name in _READ_OPTIONS}
        command(**values, options=ReadOptions(**{k: v for k, v in given.items() if v is not None}))

    own = inspect.signature(command).parameters
    parameters = [parameter for parameter in own.values() if parameter.name != "options"] + [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _READ_OPTIONS.items()
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
