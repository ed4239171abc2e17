"""The geometry of a line chart, for the report to draw as SVG."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from offtree.support.kernels.arrays import Array

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 18, 10, 24
_POINTS_A_CHART = 2_000


class Chart(NamedTuple):
    width: int
    height: int
    left: int
    right: int
    lines: dict[str, str]  # the points of each
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def line_chart(x: Array, series: Mapping[str, Array], width: int, height: int) -> Chart:
    """Every line starts from the origin."""
    count = min(len(x), width // 3, _POINTS_A_CHART // len(series))
    kept = np.linspace(len(x) - 1, 0, count).astype(int)[::-1]
    values = np.array([np.append(0, y[kept]) for y in series.values()])
    low, high = min(values.min(), -1), max(values.max(), 1)

    def across(value: Array | float) -> Array:
        return np.round(_LEFT + np.divide(value, x[-1]) * (width - _LEFT - _RIGHT), 1)

    def down(value: Array | float) -> Array:
        return np.round(
            _TOP + np.subtract(high, value) / (high - low) * (height - _TOP - _BOTTOM), 1
        )

    xs = across(np.append(0, x[kept]))
    lines = {
        name: " ".join(f"{a:g},{b:g}" for a, b in zip(xs, down(row), strict=True))
        for name, row in zip(series, values, strict=True)
    }
    x_ticks = [(float(across(tick)), _short(tick)) for tick in _ticks(0, x[-1])]
    y_ticks = [(float(down(tick)), _short(tick)) for tick in _ticks(low, high)]
    return Chart(width, height, _LEFT, width - _RIGHT, lines, x_ticks, y_ticks)


def _ticks(low: float, high: float) -> list[float]:
    """
    >>> _ticks(-130, 420)
    [-100, 0, 100, 200, 300, 400]
    """
    unit = 10 ** max(math.floor(math.log10((high - low) / 6)), 0)
    step = next(unit * times for times in (1, 2, 5, 10) if (high - low) / (unit * times) <= 6)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _short(number: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(number) >= size:
            return f"{number / size:g}{suffix}"
    return f"{number:g}"
