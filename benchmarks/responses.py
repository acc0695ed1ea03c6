"""Test functions from the literature on computer experiments, on the unit cube.

None was used to tune a design. Each takes one array for each axis.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Response = Callable[[Values], Values]


def between(x: Values, *bounds: tuple[float, float]) -> Values:
    return np.array([low + (high - low) * row for row, (low, high) in zip(x, bounds, strict=True)])


def franke(x: Values) -> Values:
    a, b = 9 * x
    return np.asarray(
        0.75 * np.exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4)
        + 0.75 * np.exp(-((a + 1) ** 2) / 49 - (b + 1) / 10)
        + 0.5 * np.exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
        - 0.2 * np.exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def branin(x: Values) -> Values:
    a, b = between(x, (-5, 10), (0, 15))
    valley = b - 5.1 * (a / (2 * np.pi)) ** 2 + 5 * a / np.pi - 6
    return np.asarray(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10)


def currin(x: Values) -> Values:
    a, b = x
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return np.asarray((1 - np.exp(-0.5 / np.maximum(b, 1e-9))) * ratio)


def ishigami(x: Values) -> Values:
    a, b, c = np.pi * (2 * x - 1)
    return np.asarray(np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2)


def dette_pepelyshev(x: Values) -> Values:
    a, b, c = x
    curved = 4 * (a - 2 + 8 * b - 8 * b**2) ** 2 + (3 - 4 * b) ** 2
    return np.asarray(curved + 16 * np.sqrt(c + 1) * (2 * c - 1) ** 2)


def wells(x: Values, steepness: list[list[float]], centres: list[list[int]]) -> Values:
    squares = np.array(steepness) * (x.T[:, None] - np.array(centres) / 1e4) ** 2
    return np.asarray(-np.exp(-squares.sum(axis=2)) @ [1, 1.2, 3, 3.2])


def hartmann(x: Values) -> Values:
    if len(x) == 3:
        centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
        return wells(x, [[3, 10, 30], [0.1, 10, 35]] * 2, centres)
    steepness: list[list[float]] = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return wells(x, [row[: len(x)] for row in steepness], [row[: len(x)] for row in centres])


def park(x: Values) -> Values:
    a, b, c, d = x
    return np.asarray(2 / 3 * np.exp(a + b) - d * np.sin(c) + c)


def rosenbrock(x: Values) -> Values:
    x = 4 * x - 2
    return np.asarray((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0))


def otl_circuit(x: Values) -> Values:
    bounds = (50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)
    base1, base2, feedback, collector1, collector2, gain = between(x, *bounds)
    load = gain * (collector2 + 9)
    driven = (12 * base2 / (base1 + base2) + 0.74) * load + 11.35 * feedback
    return np.asarray((driven + 0.74 * feedback * load / collector1) / (load + feedback))


def borehole(x: Values) -> Values:
    bore, reach, length, soil = between(
        x[:4], (0.05, 0.15), (100, 5e4), (1120, 1680), (9855, 12045)
    )
    upper, lower, top, bottom = between(
        x[4:], (63070, 115600), (63.1, 116), (990, 1110), (700, 820)
    )
    spread = np.log(reach / bore)
    resistance = spread * (1 + upper / lower) + 2 * length * upper / (bore**2 * soil)
    return np.asarray(2 * np.pi * upper * (top - bottom) / resistance)


def robot_arm(x: Values) -> Values:
    return np.asarray(np.abs((x[:4] * np.exp(2j * np.pi * x[4:].cumsum(axis=0))).sum(axis=0)))


# Three for each number of axes.
RESPONSES: dict[int, list[Response]] = {
    2: [franke, branin, currin],
    3: [ishigami, dette_pepelyshev, hartmann],
    4: [park, rosenbrock, hartmann],
    6: [otl_circuit, rosenbrock, hartmann],
    8: [borehole, rosenbrock, robot_arm],
}
