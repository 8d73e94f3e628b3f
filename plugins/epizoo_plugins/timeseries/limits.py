"""The values outside which a parameter of this family has no meaning."""

from math import inf

import epizoo

_LIMITS = {
    "power": (0.01, 2),
    "window": (3, inf),
    "weekly_window": (3, inf),
    "half_life": (1, inf),
    "max_p": (0, 30),
    "max_q": (0, 30),
    "shrinkage": (0, inf),
    "reversion": (0, 1),
    "sharpness": (0, inf),
    "replays": (0, inf),
    "cutoffs": (0.001, 0.5),
    "changepoints": (0, inf),
    "changepoint_range": (0, 1),
    "flexibility": (0.0001, inf),
    "damping": (0, 1),
}


def check_limits(model: epizoo.Model) -> None:
    """Raise `EpizooError` for the first of the model's parameters that is out of its limits."""
    for name, (low, high) in _LIMITS.items():
        given = getattr(model, name, None)
        values = given if isinstance(given, list | tuple) else [given]
        if given is not None and not (values and all(low <= value <= high for value in values)):
            valid = f"{low:g} or more" if high == inf else f"from {low:g} to {high:g}"
            raise epizoo.EpizooError(f"{model.name}.{name} cannot be {given}. It must be {valid}.")
