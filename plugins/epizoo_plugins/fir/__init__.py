"""Trackers that read an epidemic's rates off the data, and forecast each with an FIR filter."""

import epizoo
from epizoo_plugins.fir.trackers import SIARD, SQIARD


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [SIARD, SQIARD]
