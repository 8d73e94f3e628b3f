"""The options of the commands that work at one origin. Each also takes the plural of `run`."""

from typing import Annotated

from typer import Option

Location = Annotated[
    str | None,
    Option("--location", "--locations", metavar="PLACE", help="The place.  [default: the largest]"),
]
Target = Annotated[
    str | None,
    Option("--target", "--targets", metavar="TARGET", help="The target.  [default: new cases]"),
]
Origin = Annotated[
    str | None,
    Option(
        "--origin", "--origins", metavar="DATE", help="The last date to use.  [default: the newest]"
    ),
]
