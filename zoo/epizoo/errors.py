"""The exceptions of the contract."""

import difflib
from collections.abc import Iterable


class EpizooError(Exception):
    """A user's mistake. The command line prints it without a traceback, and exits with 2."""


class Skip(Exception):
    """Raised by a model that cannot serve a task. The message is the stated reason."""


def unknown(kind: str, name: str, choices: Iterable[str], where: str = "") -> EpizooError:
    """Make the error for a name that is not among `choices`, with the nearest one that is."""
    valid = list(choices)
    folded = {choice.casefold(): choice for choice in valid}
    near = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    message = f'Unknown {kind} "{name}"{" " + where if where else ""}.'
    if near:
        return EpizooError(f'{message} Did you mean "{folded[near[0]]}"?')
    if not valid:
        return EpizooError(f"{message} There are none.")
    more = f" and {len(valid) - 12} more" if len(valid) > 12 else ""
    return EpizooError(f"{message} Choose from: {', '.join(valid[:12])}{more}.")
