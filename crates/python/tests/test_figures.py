"""The manual's study figures are those of the stored runs, worked out again with SciPy.

A failure shows the text that a page should have.
"""

import csv
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

DOCS = Path(__file__).parent / "../../../docs"
pytestmark = pytest.mark.skipif(
    not DOCS.exists(), reason="the tests were copied out of the checkout"
)

TASKS = {
    "`hill-climb`": "hill-climb: plain",
    "`maze`": "maze: plain",
    "`pendulum`": "pendulum: plain",
    "a misleading cost": "hill-climb: with a cost",
    "a misleading guide": "maze: with a cost",
    "`balance`": "balance: plain",
    "`swing-up`": "swing-up: plain",
    "dense `pendulum`": "pendulum: with a cost",
    "`field`": "field: plain",
}
FOUR = ["hill-climb", "maze", "pendulum", "swing-up"]


def rows(study):
    with (DOCS / "results" / study / "runs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def mean_over_steps(series):
    steps, values = np.array([point.split(":") for point in series.split()], dtype=float).T
    return np.diff(steps, prepend=0) @ values / steps[-1]


@cache
def arms(study, column="curve"):
    """For each comparison and each of its arms, in order, the agents' figures in percent."""
    found = defaultdict(lambda: defaultdict(list))
    for row in rows(study):
        if cell := row[column]:
            figure = mean_over_steps(cell) if ":" in cell else float(cell)
            found[row["comparison"]][re.sub(", episode_steps = 200", "", row["arm"])].append(
                100 * figure
            )
    return found


def iqm(values, axis=0):
    return stats.trim_mean(values, 0.25, axis=axis)


def clear_ones(study):
    """The arms that differ from their comparison's first, by Holm's correction at 5%."""
    tests = sorted(
        (stats.mannwhitneyu(values, next(iter(group.values()))).pvalue, title, arm)
        for title, group in arms(study).items()
        for arm, values in list(group.items())[1:]
    )
    passes = [p <= 0.05 / (len(tests) - rank) for rank, (p, *_) in enumerate(tests)]
    return {(title, arm) for _, title, arm in tests[: [*passes, False].index(False)]}


def assert_has(page, *pieces):
    """Intervals are left out of the page, since resampling moves their ends."""
    text = " ".join((DOCS / page).read_text("utf-8").split())
    bare = re.sub(r" \([-+]?[\d.]+ to [-+]?[\d.]+\)", "", text)
    missing = [piece for piece in pieces if piece not in text and piece not in bare]
    assert not missing, "\n".join(missing)


def row(*cells):
    return "| " + " | ".join(cells) + " |"


def gain(values, baseline, clear=True):
    text = f"{iqm(values) - iqm(baseline):+.1f}"
    return text if clear else f"*{text}*"


def test_every_arm_of_autos_study_has_its_agents():
    assert [[len(arm) for arm in group.values()] for group in arms("auto").values()] == [
        [50] * 7
    ] * 9
    config = (DOCS / "results/auto/config.toml").read_bytes()
    assert config == (DOCS / "../configs/auto.toml").read_bytes()


def test_the_gains_of_auto_and_its_rivals():
    clear, lines = clear_ones("auto"), []
    for name, title in TASKS.items():
        (_, own), *others = arms("auto")[title].items()
        gains = [gain(values, own, (title, arm) in clear) for arm, values in others]
        lines.append(row(name, f"{iqm(own):.1f}", *gains))
    assert_has("studies/auto.md", *lines)


def test_what_auto_keeps_of_the_better_recipes_gain():
    clear, lines = clear_ones("auto"), []
    for name, title in TASKS.items():
        group = arms("auto")[title]
        gains = {arm: iqm(values) - iqm(group["native"]) for arm, values in group.items()}
        recipe = max((arm for arm in group if " mix" in arm), key=gains.get)
        helps = (title, recipe) in clear and gains[recipe] > 0
        kept = f"{gains['auto'] / gains[recipe]:.0%}" if helps else "-"
        share = np.mean(arms("auto", "exploring")[title]["auto"])
        lines.append(row(name, f"{gains['auto']:+.1f}", kept, f"{share:.0f}%"))
    assert_has("studies/auto.md", *lines)


def test_the_intervals_of_autos_gains():
    text = (DOCS / "studies/auto.md").read_text("utf-8")
    # The report's intervals are expanded by as much as Student's t exceeds the normal.
    level = 1 - 2 * stats.norm.cdf(-np.sqrt(50 / 49) * stats.t.ppf(0.975, 49))
    for name, title in TASKS.items():
        found = stats.bootstrap(
            [arms("auto")[title][arm] for arm in ("auto", "native")],
            lambda ours, own, axis: iqm(ours, axis) - iqm(own, axis),
            confidence_level=level,
            method="percentile",
            rng=0,
        ).confidence_interval
        stated = re.search(rf"\| {name} \| \S+ \((\S+) to (\S+)\)", text).groups()
        assert np.array(stated, dtype=float) == pytest.approx(
            found, abs=0.05 + 0.05 * np.ptp(found)
        )


def test_the_summaries_of_autos_study():
    def span(*names):
        groups = [arms("auto")[TASKS[name]] for name in names]
        gains = [iqm(group["auto"]) - iqm(group["native"]) for group in groups]
        return " to ".join(dict.fromkeys(f"{end:+.0f}" for end in (min(gains), max(gains))))

    names = list(TASKS)
    kinds = [span(*names[:3]), span(*names[3:5]), span(names[5]), span(*names[6:8]), span(names[8])]
    assert_has("results.md", *(f"| {kind} |" for kind in kinds))
    assert_has("../README.md", f"gains {span(*names[:6])} points", f"by {span(*names[6:])}")


def test_frontier_on_sketch():
    pairs = [list(arms("sketch")[task].values()) for task in FOUR]
    assert_has(
        "studies/batches.md",
        row("`kd-tree`", *(f"{iqm(tree):.1f}" for tree, _ in pairs)),
        row("the gain of `sketch`", *(gain(sketch, tree) for tree, sketch in pairs)),
    )
    assert clear_ones("sketch") == set()


def test_the_starts_chosen_by_hand():
    def gains(study, comparison):
        groups = [list(arms(study)[f"{task}: {comparison}"].values()) for task in FOUR]
        others = range(1, len(groups[0]))
        return [row(*(gain(group[arm], group[0]) for group in groups)) for arm in others]

    page = (DOCS / "studies/starts.md").read_text("utf-8").replace("*", "")
    page = re.sub(r" \(\S+ to \S+\)", "", page)
    for line in gains("starts", "starts") + gains("recipe", "against native"):
        assert line in page


def test_the_papers_tasks():
    def summary(values):
        low, median, high = np.percentile(values, [25, 50, 75])
        return row(*(f"{figure:.1f}" for figure in (median, high - low, np.mean(values))))

    groups = [*arms("paper", "score").values(), arms("combinations", "score")["mountain-car"]]
    groups += [group for title, group in arms("fair", "score").items() if ": " not in title]
    assert_has("studies/paper.md", *(summary(arm) for group in groups for arm in group.values()))


# For each task: the steps of a whole episode, the score that solves it, and the tables' unit.
LEARNT = {
    "car": ("999", 85, 1),
    "car-zoo": ("999", 85, 1),
    "maze": ("300", 80, 100),
    "hopper": ("1000", None, 1),
    "swingup-sparse": ("250", None, 1),
    "swingup": ("250", None, 1),
}


@cache
def learners():
    """For each task, kind of start and length of episode: the agents' scores, and their areas."""
    found = defaultdict(list)
    for run in rows("stable-baselines"):
        figures = [LEARNT[run["task"]][2] * float(run[name]) for name in ("score", "area")]
        found[run["task"], run["starts"], run["episode_steps"]].append(figures)
    return {arm: np.array(figures).T for arm, figures in found.items()}


def solved(arm):
    scores, least = learners()[arm][0], LEARNT[arm[0]][1]
    return f"{np.sum(scores >= least)} of {len(scores)}" if least else f"- of {len(scores)}"


def learners_row(arm):
    own = (arm[0], "own", LEARNT[arm[0]][0])
    cells = [*arm, solved(arm)]
    for ours, theirs in zip(learners()[arm], learners()[own], strict=True):
        cells += [f"{round(ours.mean())}", "-"]
        if arm != own:
            low, high = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
            cells[-1] = "{:+} ({:+} to {:+})".format(
                *map(round, (ours.mean() - theirs.mean(), low, high))
            )
    return row(*cells)


def test_the_study_with_stable_baselines():
    assert_has("studies/stable-baselines.md", *map(learners_row, learners()))
    assert {len(learners()[arm][0]) for arm in learners() if arm[1] == "auto"} == {20}
    car = [("car", "auto", "999"), ("car", "own", "999"), ("car-zoo", "own", "999")]
    assert_has("../README.md", *map(solved, car))
