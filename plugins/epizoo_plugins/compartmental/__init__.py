"""Compartmental models: people flow between states by differential equations."""

import epizoo
from epizoo_plugins.compartmental.equations import SEIQRDP, SEIR, SEWIRF, SIR, SIRD, SIRF
from epizoo_plugins.compartmental.waves import SIRDWaves


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [SIR, SIRD, SIRF, SEWIRF, SEIR, SEIQRDP, SIRDWaves]
