"""Draws how one start is chosen, as `concepts.png`: the picture in `docs/concepts.md`."""

import numpy as np
from matplotlib import pyplot

import dessca_rs as d

SPACE = {"x": (-1, 1), "y": (-1, 1)}
PIXELS = 200  # along each axis


def wanted_density(states: np.ndarray) -> np.ndarray:
    """Highest at the centre, and zero outside a disc."""
    squares = (states**2).sum(axis=1)
    return np.exp(-squares) * (squares < 0.9)


# Thirty episodes of a random walk, which all begin left of the centre.
steps = np.random.default_rng(0).normal(0, 0.06, (30, 40, 2))
visits = (np.array([-0.2, -0.1]) + steps.cumsum(axis=1)).reshape(-1, 2)

starts = d.Starts(SPACE, d.Dessca(), density=wanted_density, seed=0)
starts.observe_many(visits)
start = starts.suggest()

ticks = np.linspace(-1, 1, PIXELS)
grid = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
density = d.density(SPACE, visits, at=grid)
wanted = wanted_density(grid)
wanted /= 4 * wanted.mean()  # to an integral of 1 over the box, as the density has
shortfall = np.where(wanted > 0, wanted - density, np.nan)

figure, panels = pyplot.subplots(1, 4, figsize=(11, 3.5), layout="compressed")
titles = ["1. visits", "2. their density, ĉ", "3. wanted coverage, c*", "4. shortfall, c* − ĉ"]
for panel, title in zip(panels, titles, strict=True):
    panel.set(title=title, xlim=(-1, 1), ylim=(-1, 1), xticks=[], yticks=[], aspect="equal")
panels[0].plot(*visits.T, ".", color="0.4", ms=2)
reach = np.nanmax(shortfall)
maps = [  # the values, their colours and limits, and the end at which the limits cut them off
    (density, "Blues", 0, 1, "max"),
    (wanted, "Blues", 0, 1, "neither"),
    (shortfall, "RdBu_r", -reach, reach, "min"),
]
for panel, (values, colours, low, high, cut) in zip(panels[1:], maps, strict=True):
    pixels = values.reshape(PIXELS, PIXELS)
    image = panel.imshow(pixels, colours, vmin=low, vmax=high, origin="lower", extent=(-1, 1) * 2)
    figure.colorbar(image, location="bottom", extend=cut, shrink=0.8)
panels[3].plot(*start, "*", color="gold", markeredgecolor="black", ms=18)
panels[3].annotate("start", start, (0, 12), textcoords="offset points", ha="center", color="white")
figure.savefig("concepts.png")
