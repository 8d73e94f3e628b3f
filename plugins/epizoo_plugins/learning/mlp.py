"""A multilayer perceptron (Niyogi 2020, section IX-B)."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epizoo import Array, param
from epizoo_plugins.learning.examples import Examples
from epizoo_plugins.learning.learner import Learner

# The paper's input and output layers, in steps of the raw series.
_INPUTS, _OUTPUTS = 60, 30


class MLP(Learner):
    """A small neural network that learns the next weeks' growth from that of the last."""

    name = "mlp"
    presets = {"paper": {"raw": True, "width": 30, "penalty": 1e-4, "iterations": 100}}

    width: int = param(8, low=4, high=40, doc="Neurons in each of the two hidden layers.")
    penalty: float = param(2.0, low=0.1, high=30.0, log=True, doc="The L2 penalty on the weights.")
    iterations: int = param(30, low=10, high=200, doc="The most iterations of L-BFGS.")
    examples: int = param(150, low=30, high=400, doc="The most past dates to learn from.")

    def learn(self) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        if self.raw:
            # Nothing was counted before the first report. The paper's own 61 days need this
            # padding, since one example spans 90.
            self.scale = np.abs(self.series).max() or 1.0
            padding = np.zeros(max(_INPUTS, _INPUTS + _OUTPUTS - len(self.series)))
            self.padded = np.concatenate([padding, self.series / self.scale])
            windows = sliding_window_view(self.padded, _INPUTS + _OUTPUTS)[-self.examples :]
            inputs, outputs = windows[:, :_INPUTS], windows[:, _INPUTS:]
        else:
            self.growth = Examples(self.history, self.series, self.cushion, self.examples)
            inputs, outputs = self.growth.inputs, self.growth.outputs
        self.network = MLPRegressor(
            hidden_layer_sizes=(self.width, self.width),
            activation="relu" if self.raw else "tanh",
            solver="lbfgs",
            alpha=self.penalty,
            max_iter=self.iterations,
            random_state=int(self.rng.integers(2**31)),
        )
        with warnings.catch_warnings():
            # Stopping at `iterations` is what bounds the time.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.network.fit(inputs, outputs)

    def extend(self, horizon: int) -> Array:
        if not self.raw:
            return self.growth.extend(self.network.predict, horizon)
        values = self.padded[-_INPUTS:]
        while len(values) < _INPUTS + horizon:
            values = np.concatenate([values, self.network.predict(values[None, -_INPUTS:])[0]])
        return values[_INPUTS:][:horizon] * self.scale
