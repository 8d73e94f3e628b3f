"""`epizoo new-plugin`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import epizoo_harness


def command(
    name: Annotated[str, Argument(metavar="NAME", help="The model's name, such as my-model.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The package's folder.  [default: ./NAME]")
    ] = None,
) -> None:
    """Write an installable plugin with a working model and its tests."""
    folder = epizoo_harness.new_plugin(name, out)
    path = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder.as_posix()}")
    print(f"Wrote {folder}. The model is in its src folder. Next:\n")
    print(f"  pip install -e {path}")
    print(f"  epizoo check {name}")
    print(f"  epizoo run --models {name}")
