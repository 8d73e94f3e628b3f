"""Support vector regression (Niyogi 2020, section IX-B)."""

import numpy as np

from epizoo import Array, EpizooError, param
from epizoo_plugins.learning.examples import Examples
from epizoo_plugins.learning.learner import Learner


class SVR(Learner):
    """Support vector regression of the next weeks' growth on that of the last."""

    name = "svr"
    presets = {"paper": {"raw": True, "degree": 8, "gamma": 0.01, "epsilon": 1.0, "c": 0.1}}

    degree: int = param(1, low=1, high=3, doc="The degree of the polynomial kernel.")
    gamma: float = param(1.0, low=0.1, high=10.0, log=True, doc="The kernel's scale.")
    epsilon: float = param(0.05, low=0.0, high=0.3, doc="Errors up to this size cost nothing.")
    c: float = param(0.03, low=0.003, high=3.0, log=True, doc="The cost of larger errors.")
    examples: int = param(150, low=30, high=400, doc="The most past dates to learn from.")

    def learn(self) -> None:
        if min(self.c, self.gamma) <= 0:
            raise EpizooError("svr needs c and gamma above 0.")
        if self.raw:
            feature = self._feature(0, len(self.series))
            self.line = fit_line(feature, self.series, self.c, self.epsilon)
            return
        from sklearn import svm

        self.growth = Examples(self.history, self.series, self.cushion, self.examples)
        settings = {"degree": self.degree, "gamma": self.gamma, "epsilon": self.epsilon}
        self.machines = [
            svm.SVR(kernel="poly", coef0=1.0, C=self.c, **settings).fit(self.growth.inputs, outputs)
            for outputs in self.growth.outputs.T
        ]

    def extend(self, horizon: int) -> Array:
        if self.raw:
            slope, intercept = self.line
            return intercept + slope * self._feature(len(self.series), horizon)
        return self.growth.extend(self._regress, horizon)

    def _regress(self, inputs: Array) -> Array:
        return np.column_stack([machine.predict(inputs) for machine in self.machines])

    def _feature(self, first: int, steps: int) -> Array:
        """With time as the one input, the kernel (γ t t')^degree is a product of this feature."""
        return (np.sqrt(self.gamma) * np.arange(first, first + steps)) ** self.degree


def fit_line(feature: Array, values: Array, cost: float, epsilon: float) -> tuple[float, float]:
    """The slope and intercept of a linear SVR on one feature, from its primal problem.

    The paper's kernel passes 1e20 within a year of days, and libsvm's dual solver then stalls.
    """
    from scipy.optimize import minimize_scalar

    def intercept(slope: float) -> float:
        residuals = values - slope * feature
        return float(np.median(np.concatenate([residuals - epsilon, residuals + epsilon])))

    def objective(slope: float) -> float:
        errors = np.abs(values - slope * feature - intercept(slope))
        return slope**2 / 2 + cost * np.maximum(errors - epsilon, 0.0).sum()

    unit = (np.ptp(values) or 1.0) / np.ptp(feature)
    best = minimize_scalar(lambda size: objective(size * unit), bracket=(0.0, 1.0), tol=1e-10)
    return best.x * unit, intercept(best.x * unit)
