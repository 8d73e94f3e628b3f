"""Growth curves: an outbreak as one or several waves of a given shape."""

import epizoo
from epizoo_plugins.curves.exponential import Exponential
from epizoo_plugins.curves.sigmoids import CompositeGaussian, CompositeLogistic, Gompertz, Logistic


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [Logistic, Gompertz, Exponential, CompositeLogistic, CompositeGaussian]
