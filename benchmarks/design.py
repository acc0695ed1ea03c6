"""Designs and thinning beside scipy.stats.qmc, the Python package dessca, and twinning.

Every figure is computed here, by NumPy and SciPy, and is a median over seeds. Our times for designs
include passing the points to and from the Rust process as JSON.
"""

import argparse
import contextlib
import json
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import twinning
from numpy.typing import NDArray
from responses import RESPONSES
from scipy.interpolate import RBFInterpolator
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.stats import gmean, qmc

Points = NDArray[np.float64]
PROBES = 2**16  # places at which holes are looked for
REFERENCE = 2**13  # points that stand for a region in the energy distance
FUNCTIONS = 16  # test functions of each family
ROOT = Path(__file__).resolve().parents[1]
# (axes, points) on which the constants of `optimize` were chosen, and others.
TUNED = [(2, 30), (2, 100), (4, 40), (6, 200), (12, 120)]
UNTUNED = [(3, 15), (3, 300), (5, 64), (8, 50), (10, 500), (24, 150)]


class Region(NamedTuple):
    """A part of the unit cube, as we read it and as NumPy does."""

    text: str | None
    contains: Callable[[Points], NDArray[np.bool_]]


def radius(points: Points, first: int, second: int) -> Points:
    return np.hypot(points[:, first] - 0.5, points[:, second] - 0.5)


BOX = Region(None, lambda x: np.ones(len(x), dtype=bool))
RING = Region(
    "0.3 < hypot(x0 - 0.5, x1 - 0.5) < 0.5",
    lambda x: (radius(x, 0, 1) > 0.3) & (radius(x, 0, 1) < 0.5),
)
# A motor's test routine: currents (x0, x1) and targets (x3, x4) in discs, and the speed x2.
MOTOR = Region(
    "hypot(x0 - 0.5, x1 - 0.5) < 0.5 && hypot(x3 - 0.5, x4 - 0.5) < 0.5 && x3 < 0.5",
    lambda x: (radius(x, 0, 1) < 0.5) & (radius(x, 3, 4) < 0.5) & (x[:, 3] < 0.5),
)


class Task(NamedTuple):
    """A design to make: `size` points in a region, after `bad` badly placed ones."""

    dims: int
    size: int
    region: Region = BOX
    bad: int = 0

    def visited(self, seed: int) -> Points:
        """Points crowded into the lower half of every axis."""
        return 0.5 * np.random.default_rng([seed, 1]).random((self.bad, self.dims))


Method = Callable[[Task, int], Points]


class Ours:
    """The example `bench_design`, which answers lines of JSON."""

    def __init__(self) -> None:
        command = "cargo run --quiet --release -p dessca --example bench_design"
        self.process = subprocess.Popen(
            command.split(),
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.seconds = 0.0  # what the last job took inside the library
        self.ask("balanced", np.empty((0, 1)), 1, 0)  # so that no timing includes the build

    def ask(self, task: str, rows: Points, count: int, seed: int, region: Region = BOX) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        job = {"task": task, "dims": rows.shape[1], "count": count, "seed": seed}
        line = json.dumps({**job, "region": region.text, "rows": rows.ravel().tolist()})
        print(line, file=self.process.stdin, flush=True)
        result, self.seconds = json.loads(self.process.stdout.readline())
        return result

    def rule(self, name: str) -> Method:
        def design(task: Task, seed: int) -> Points:
            flat = self.ask(name, task.visited(seed), task.size, seed, task.region)
            return np.reshape(flat, (-1, task.dims))

        return design

    def close(self) -> None:
        self.process.communicate()


def first_feasible(draw: Callable[[int], Points], task: Task) -> Points:
    points = np.empty((0, task.dims))
    while len(points) < task.size:
        batch = draw(task.size)
        points = np.vstack([points, batch[task.region.contains(batch)]])
    return points[: task.size]


def random(task: Task, seed: int) -> Points:
    rng = np.random.default_rng(seed)
    return first_feasible(lambda count: rng.random((count, task.dims)), task)


def sobol(task: Task, seed: int) -> Points:
    return first_feasible(qmc.Sobol(task.dims, rng=seed).random, task)


def latin_hypercube(task: Task, seed: int) -> Points:
    return first_feasible(qmc.LatinHypercube(task.dims, rng=seed).random, task)


def optimized_hypercube(task: Task, seed: int) -> Points:
    sampler = qmc.LatinHypercube(task.dims, optimization="random-cd", rng=seed)
    return np.asarray(sampler.random(task.size))


def python_dessca(task: Task, seed: int) -> Points:
    """The package with its defaults, on the box [-1, 1] that its bandwidth is meant for."""
    import dessca  # late, because it writes a log file into the working directory

    def wanted(columns: Points) -> Points:
        return task.region.contains((columns.T + 1) / 2) / volume

    np.random.seed(seed)  # noqa: NPY002, the package draws from the global generator
    volume = 2**task.dims * task.region.contains(sobol(Task(task.dims, 4096), 0)).mean()
    model = dessca.DesscaModel([[-1, 1]] * task.dims, reference_pdf=wanted)
    if task.bad:
        model.update_coverage_pdf(2 * task.visited(seed).T - 1)
    points = []
    for _ in range(task.size):
        points.append(np.array(model.sample_optimally()))
        model.update_coverage_pdf(points[-1][:, None])
    return (np.array(points) + 1) / 2


def mean_distance(first: Points, second: Points) -> float:
    blocks = np.array_split(first, 1 + len(first) * len(second) // 4_000_000)
    return float(sum(cdist(block, second).sum() for block in blocks) / len(first) / len(second))


def energy_to(whole: Points) -> Callable[[Points], float]:
    """The energy distance from a set of points to `whole`."""
    within, size = 0.0, 1 + 4_000_000 // len(whole)
    for first in range(0, len(whole), size):  # each pair once
        block, later = whole[first : first + size], whole[first + size :]
        within += (cdist(block, block).sum() + 2 * cdist(block, later).sum()) / len(whole) ** 2
    return lambda part: 2 * mean_distance(part, whole) - mean_distance(part, part) - within


def closest_pair(points: Points) -> float:
    return float(KDTree(points).query(points, 2)[0][:, 1].min())


def outer_share(values: Points) -> float:
    return float(np.mean(np.abs(values - 0.5) > 0.45))


def genz_functions(dims: int) -> Callable[[Points], Points]:
    """Random oscillatory, product-peak and Gaussian functions (Genz 1984), one in each column."""
    rng = np.random.default_rng(dims)
    centres, weights = rng.random((2, FUNCTIONS, dims))
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)

    def values(points: Points) -> Points:
        offsets = weights * (points[:, None] - centres)
        waves = np.cos(2 * np.pi * centres[:, 0] + 6 * offsets.sum(axis=2))
        peaks = 1 / (1 + (3 * offsets) ** 2).prod(axis=2)
        bells = np.exp(-((3 * offsets) ** 2).sum(axis=2))
        return np.hstack([waves, peaks, bells])

    return values


def errors_on(probes: Points) -> dict[str, Callable[[Points], float]]:
    """Root mean square errors over the test functions, each in units of its own deviation."""
    functions = genz_functions(probes.shape[1])
    truth = np.vstack([functions(part) for part in np.array_split(probes, 16)])
    mean, deviation, places = truth.mean(axis=0), truth.std(axis=0), slice(2048)

    def size(errors: Points) -> float:
        return float(np.sqrt(np.mean((errors / deviation) ** 2)))

    def of_model(points: Points) -> float:
        model = RBFInterpolator(points, functions(points), kernel="cubic")
        return size(model(probes[places]) - truth[places])

    return {
        "error of a model": of_model,
        "error of the mean": lambda points: size(functions(points).mean(axis=0) - mean),
    }


def print_table(title: str, header: Iterable[str], rows: dict[str, list[list[float]]]) -> None:
    """One line for each method, with the medians of its runs."""
    names = ["", "seeds", *header]
    print(f"\n### {title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}")
    for name, runs in rows.items():
        medians = " | ".join(f"{value:.3g}" for value in np.median(runs, axis=0))
        print(f"| {name} | {len(runs)} | {medians} |", flush=True)


def compare_designs(title: str, task: Task, methods: dict[str, tuple[Method, int]]) -> None:
    probes = sobol(Task(task.dims, PROBES, task.region), 2**31)
    figures: dict[str, Callable[[Points], float]] = {}
    if task.region is BOX:
        figures["discrepancy"] = lambda x: np.sqrt(qmc.discrepancy(x))
    elif task.size < REFERENCE / 16:
        figures["energy distance"] = energy_to(probes[:REFERENCE])
    figures["largest hole"] = lambda x: KDTree(x).query(probes)[0].max()
    figures["closest new pair" if task.bad else "closest pair"] = lambda x: closest_pair(
        x[task.bad :]
    )
    if task.region is BOX:
        figures["outer tenth"] = outer_share
    else:
        figures["infeasible"] = lambda x: np.mean(~task.region.contains(x))
    if task.size < REFERENCE:
        figures |= errors_on(probes)
    if task.region is MOTOR:
        figures["outer tenth of speed"] = lambda x: outer_share(x[:, 2])

    def run(method: Method, seed: int) -> list[float]:
        start = time.perf_counter()
        new = method(task, seed)
        seconds = time.perf_counter() - start
        points = np.vstack([task.visited(seed), new])
        return [*(figure(points) for figure in figures.values()), seconds]

    rows = {
        name: [run(method, seed) for seed in range(seeds)]
        for name, (method, seeds) in methods.items()
    }
    print_table(title, [*figures, "seconds"], rows)


def compare_optimized(ours: Ours, dims: int, size: int, seeds: int) -> None:
    """Each figure as a ratio to the median of scrambled Sobol points."""
    task = Task(dims, size)
    figures = {
        "discrepancy": lambda x: np.sqrt(qmc.discrepancy(x)),
        "closest pair": closest_pair,
        **errors_on(sobol(Task(dims, PROBES), 2**31)),
    }

    def run(method: Method, seed: int) -> list[float]:
        start = time.perf_counter()
        points = method(task, seed)
        seconds = time.perf_counter() - start
        return [*(figure(points) for figure in figures.values()), seconds]

    units = np.median([run(sobol, seed) for seed in range(2 * seeds + 1)], axis=0)
    units[-1] = 1
    methods = {"optimised hypercube": optimized_hypercube, "`optimize`": ours.rule("optimized")}
    rows = {
        name: [list(run(method, seed) / units) for seed in range(seeds)]
        for name, method in methods.items()
    }
    print_table(f"{dims}-D, {size} points, beside Sobol's 1", [*figures, "seconds"], rows)


def kriging(points: Points, values: Points, places: Points) -> Points:
    """A Gaussian process for each column: Matérn 5/2, with the likeliest of ten length scales."""

    def kernel(first: Points, length: float) -> Points:
        apart = np.sqrt(5) * cdist(first, points) / length
        return np.asarray((1 + apart + apart**2 / 3) * np.exp(-apart))

    centred, fits = values - values.mean(axis=0), []
    for length in np.geomspace(0.1, 5, 10):
        factor = cho_factor(kernel(points, length) + 1e-8 * np.eye(len(points)))
        weights = cho_solve(factor, centred)
        cost = len(points) * np.log((centred * weights).sum(axis=0))
        fits.append((cost + 2 * np.log(np.diag(factor[0])).sum(), length, weights))
    best = [fits[index] for index in np.argmin([cost for cost, _, _ in fits], axis=0)]
    columns = [
        kernel(places, length) @ weights[:, at] for at, (_, length, weights) in enumerate(best)
    ]
    return np.asarray(values.mean(axis=0) + np.column_stack(columns))


def compare_uses(ours: Ours, dims: int, seeds: int) -> None:
    """Errors on functions that no design was tuned on, as ratios to those of Sobol points.

    A ratio is that of root mean squares over the seeds. The table has the geometric mean of the
    ratios of three functions and two sizes, and then the least and the greatest.
    """

    def functions(points: Points) -> Points:
        return np.column_stack([response(points.T) for response in RESPONSES[dims]])

    probes = sobol(Task(dims, PROBES), 2**31)
    truth, places = functions(probes), probes[:2048]

    def squares(points: Points) -> list[Points]:
        values = functions(points)
        cubic = RBFInterpolator(points, values, kernel="cubic")(places)
        models = (cubic, kriging(points, values, places))
        errors = [((model - truth[: len(places)]) ** 2).mean(axis=0) for model in models]
        return [*errors, (values.mean(axis=0) - truth.mean(axis=0)) ** 2]

    def errors(method: Method, size: int) -> Points:
        designs = [method(Task(dims, size), seed) for seed in range(seeds)]
        runs = [squares(points) + squares(points[: size // 2]) for points in designs]
        return np.asarray(np.sqrt(np.mean(runs, axis=0)))

    methods = {
        "`balanced`": ours.rule("balanced"),
        "`optimize`": ours.rule("optimized"),
        "`paper`": ours.rule("paper"),
        "optimised hypercube": optimized_hypercube,
    }
    sizes, uses = (10 * dims, 25 * dims), ["cubic", "kriging", "mean"]
    units = np.hstack([errors(sobol, size) for size in sizes])
    header = ["", *uses, *(f"{use}, first half" for use in uses)]
    print(f"\n### {dims}-D, {sizes} points\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for name, method in methods.items():
        ratios = np.hstack([errors(method, size) for size in sizes]) / units
        cells = [f"{gmean(row):.2f} ({row.min():.2f} to {row.max():.2f})" for row in ratios]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def table(rows: int, dims: int, seed: int) -> Points:
    """Skewed, correlated columns, scaled to unit variance as both methods scale them."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(rows, dims)) @ rng.normal(size=(dims, dims)) / np.sqrt(dims)
    values[:, ::2] = np.exp(values[:, ::2] / 2)
    return np.asarray((values - values.mean(axis=0)) / values.std(axis=0))


def compare_thinning(ours: Ours, rows: int, count: int, dims: int, seeds: int) -> None:
    methods: dict[str, Callable[[Points, int], Any]] = {
        "`thin`": lambda x, seed: ours.ask("thin", x, count, seed),
        "`thin --fast`": lambda x, seed: ours.ask("thin-fast", x, count, seed),
        "twinning": lambda x, seed: twinning.twin(x, len(x) // count, u1=seed),
        "random rows": lambda x, seed: np.random.default_rng(seed).permutation(len(x))[:count],
    }
    runs: dict[str, list[list[float]]] = {name: [] for name in methods}
    for seed in range(seeds):
        whole = table(rows, dims, seed)
        energy = energy_to(whole)
        for name, method in methods.items():
            start = time.perf_counter()
            kept = method(whole, seed)
            seconds = ours.seconds if name.startswith("`") else time.perf_counter() - start
            runs[name].append([energy(whole[kept]), seconds])
    title = f"Thinning {rows:,} rows of {dims} columns to {count:,}"
    print_table(title, ["energy distance", "seconds"], runs)


def time_commands() -> None:
    """Whole runs of the command, since reading a file is what they are compared with."""
    build = (
        "cargo build --quiet --release -p dessca-cli --no-default-features --message-format=json"
    )
    built = subprocess.run(build.split(), cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    program = next(filter(None, (json.loads(x).get("executable") for x in built.splitlines())))

    def seconds(rows: int, dims: int, *commands: str) -> list[list[float]]:
        names = [f"x{axis}" for axis in range(dims)]
        values = np.random.default_rng(0).random((rows, dims))
        np.savetxt("log.csv", values, "%.6f", ",", header=",".join(names), comments="")
        axes = ["--axis", *(f"{name}=0:1" for name in names)]

        def run(command: str) -> float:
            start = time.perf_counter()
            subprocess.run([program, *command.split(), *axes], check=True, capture_output=True)
            return time.perf_counter() - start

        return [[run(command) for command in commands] for _ in range(3)]

    around = ["sample --visited log.csv -n 0", "sample --visited log.csv -n 20"]
    logs = {f"{rows:,} rows": seconds(rows, 5, *around) for rows in [100_000, 1_000_000]}
    print_table("Seconds for 20 points around a log of 5 columns", ["reading", "in all"], logs)
    wide = {"10,000 rows of 20 columns": seconds(10_000, 20, "coverage log.csv")}
    print_table("Seconds for `coverage`", ["in all"], wide)


def compare_all(ours: Ours, parts: Sequence[str], seeds: int, slow_seeds: int) -> None:
    methods = {
        "`balanced`": (ours.rule("balanced"), seeds),
        "`optimize`": (ours.rule("optimized"), seeds),
        "`paper`": (ours.rule("paper"), seeds),
        "scrambled Sobol": (sobol, seeds),
        "Latin hypercube": (latin_hypercube, seeds),
        "random": (random, seeds),
    }
    if slow_seeds:
        methods["Python `dessca`"] = (python_dessca, slow_seeds)
    if "designs" in parts:
        compare_designs("2-D, 100 points", Task(2, 100), methods)
        compare_designs("6-D, 200 points", Task(6, 200), methods)
        compare_designs("2-D, 30 badly placed points and 70 more", Task(2, 70, bad=30), methods)
        compare_designs("2-D, 100 points in a ring", Task(2, 100, RING), methods)
    for dims, size in TUNED * ("tuned" in parts) + UNTUNED * ("untuned" in parts):
        compare_optimized(ours, dims, size, seeds // 2 + 1)
    for dims in list(RESPONSES) * ("uses" in parts):
        compare_uses(ours, dims, seeds)
    if "thinning" in parts:
        compare_thinning(ours, 1000, 100, 2, seeds)
        compare_thinning(ours, 1000, 100, 8, seeds)
    if "large" in parts:
        once = {name: (methods[name][0], 1) for name in ["`balanced`", "scrambled Sobol", "random"]}
        compare_designs("5-D, 20,000 points in a motor's limits", Task(5, 20_000, MOTOR), once)
    if "speed" in parts:
        compare_thinning(ours, 100_000, 1000, 5, 1)
        time_commands()


def main() -> None:
    parts = ["designs", "tuned", "untuned", "uses", "thinning", "large", "speed"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run only this part")
    parser.add_argument(
        "--full", action="store_true", help="use 31 seeds in place of 9, and 16 in place of 5"
    )
    parser.add_argument("--no-python", action="store_true", help="leave out the Python package")
    options = parser.parse_args()
    seeds = 31 if options.full else 9
    warnings.filterwarnings("ignore", message="The balance properties of Sobol")
    with (
        contextlib.closing(Ours()) as ours,
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
    ):
        compare_all(ours, options.only or parts, seeds, 0 if options.no_python else seeds // 3)


if __name__ == "__main__":
    main()
