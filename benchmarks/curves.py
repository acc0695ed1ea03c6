"""Draws docs/images/curves.svg from the stored runs of the study `auto`."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib import pyplot

DOCS = Path(__file__).parent.parent / "docs"
TASKS = {
    "hill-climb: plain": "sparse: hill-climb",
    "maze: plain": "sparse: maze",
    "pendulum: plain": "sparse: pendulum",
    "hill-climb: with a cost": "a misleading cost",
    "maze: with a cost": "a misleading guide",
    "balance: plain": "survival",
    "swing-up: plain": "dense: swing-up",
    "pendulum: with a cost": "dense: pendulum",
    "field: plain": "a box far too wide",
}
ARMS = {"native": ("own start", "#767676"), "auto": ("auto", "#d62728")}


def main() -> None:
    curves = defaultdict(list)
    with (DOCS / "results/auto/runs.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            points = [point.split(":") for point in row["curve"].split()]
            curves[row["comparison"], row["arm"].split(",")[0]].append(points)

    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 9})
    figure, plots = pyplot.subplots(3, 3, figsize=(8, 5.6), sharey=True, layout="constrained")
    for plot, (comparison, title) in zip(plots.flat, TASKS.items(), strict=True):
        for arm, (label, colour) in ARMS.items():
            steps, scores = np.array(curves[comparison, arm], dtype=float).T
            thousands = steps[:, 0] / 1000
            low, median, high = np.percentile(100 * scores, [25, 50, 75], axis=1)
            plot.fill_between(thousands, low, high, color=colour, alpha=0.18, linewidth=0)
            plot.plot(thousands, median, color=colour, label=label)
        plot.set(title=title, xlim=(0, None), xticks=np.linspace(0, thousands[-1], 5))
        plot.spines[["top", "right"]].set_visible(False)
    figure.legend(*plots[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.supxlabel("thousands of training steps")
    figure.supylabel("score from the own start, in percent")
    figure.savefig(DOCS / "images/curves.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
