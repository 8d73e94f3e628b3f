"""A Gaussian low-pass filter that needs no value past either end of its series."""

import numpy as np

from epizoo import Array
from epizoo_plugins.timeseries.scales import recency


def width(cutoff: float) -> float:
    """The standard deviation of the Gaussian that halves the power at the frequency `cutoff`."""
    return float(np.sqrt(np.log(2)) / (2 * np.pi * cutoff))


class LowPass:
    """The filter of standard deviation `sigma` steps, for data with `week` steps in a week.

    Zeros, a mirror or a repeated value past the end would flatten the last steps, which are what a
    forecast starts from. The series is instead continued by a line through its recent values.
    A running `total` goes on from its last value, by a line through its recent counts.
    """

    def __init__(self, sigma: float, week: int, total: bool = False) -> None:
        self.total = total
        self.radius = int(4 * sigma + 0.5)
        kernel = np.exp(-0.5 * (np.arange(-self.radius, self.radius + 1) / sigma) ** 2)
        self.kernel = kernel / kernel.sum()
        self.half_life = max(0.7 * sigma, 0.35 * week)
        self._lines: dict[int, Array] = {}

    def __call__(self, series: Array) -> Array:
        before, after = self._continue(series[::-1])[::-1], self._continue(series)
        return np.convolve(np.concatenate([before, series, after]), self.kernel, mode="valid")

    def _continue(self, series: Array) -> Array:
        if self.total:
            return series[-1] + self._line(np.diff(series)).cumsum()
        return self._line(series)

    def _line(self, series: Array) -> Array:
        recent = series[-int(8 * self.half_life) - 2 :]
        length = len(recent)
        if length not in self._lines:
            design = np.vander(np.arange(length + self.radius), 2)
            roots = np.sqrt(recency(length, self.half_life))
            fit = np.linalg.pinv(design[:length] * roots[:, None]) * roots
            self._lines[length] = design[length:] @ fit
        return self._lines[length] @ recent
