"""Times one suggestion beside the Python package dessca 1.0, and judges each pair's starts.
It also times batches of 4,096 environments.

Run it from the workspace root. It prints Markdown tables.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
ESTIMATORS = ["exact", "kd-tree", "recursive", "gmm"]
PLANTS = {2: "mountain-car", 4: "cartpole", 6: "pmsm"}
CASES = [(kind, dims) for kind in ("uniform", "plant") for dims in PLANTS]
SPEED_VISITS = {2: 30_000, 4: 100_000, 6: 100_000}
SCALING_VISITS = 1_000_000
QUALITY_VISITS = 30_000
BATCH_VISITS = (100_000, 10_000_000)
BEST_OF_COUNTS = (256, 1024, 4096)
# `--small` divides every number of visits by this.
SMALL = 50
PEER_ADDS = 10

Row = dict[str, Any]


def ours(*arguments: object, example: str = "bench_suggestion") -> list[Row]:
    """The JSON lines of one run of a Rust example."""
    cargo = ["cargo", "run", "-q", "--release", "-p", "dessca", "--example", example]
    command = [*cargo, "--", *map(str, arguments)]
    output = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    return [json.loads(line) for line in output.stdout.splitlines()]


def peer(file: Path, dims: int) -> Row:
    """The package's seconds for one suggestion after the visits in `file`, and for adding one."""
    # Imported late: the thread limits must be set first, and pyswarms opens a log on import.
    import numpy as np
    from dessca import DesscaModel

    def model(visits: Any) -> Any:
        # With its default epsilon, the package multiplies clustered data and adds noise to it.
        fresh = DesscaModel(box_constraints=[[-1.0, 1.0]] * dims, bandwidth=0.1, epsilon=0)
        fresh.update_coverage_pdf(visits)
        return fresh

    visits = np.ascontiguousarray(np.fromfile(file, dtype="<f8").reshape(-1, dims).T)
    model(visits[:, :500]).sample_optimally()  # so that no compiling is timed

    full = model(visits)
    clock = time.perf_counter()
    full.sample_optimally()
    suggest = time.perf_counter() - clock

    # Its cost of adding grows in step with the history, so the mean is the cost halfway.
    half = visits.shape[1] // 2
    growing = model(visits[:, :half])
    clock = time.perf_counter()
    for index in range(half, half + PEER_ADDS):
        growing.update_coverage_pdf(visits[:, index : index + 1])
    return {"suggest": suggest, "add": (time.perf_counter() - clock) / PEER_ADDS}


def label(kind: str, dims: int) -> str:
    return f"{PLANTS[dims] if kind == 'plant' else kind}, {dims}-D"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def table(title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"### {title}\n\n{note}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def speed(divisor: int) -> None:
    rows: dict[str, list[list[str]]] = {"suggest": [], "add": []}
    for kind, dims in CASES:
        count, file = SPEED_VISITS[dims] // divisor, Path("visits.f64").resolve()
        results = ours("speed", kind, dims, count, file)
        theirs = peer(file, dims)
        for key, lines in rows.items():
            cells = [f"{duration(r[key])} ({theirs[key] / r[key]:,.0f}×)" for r in results]
            lines.append([label(kind, dims), f"{count:,}", duration(theirs[key]), *cells])
    header = [
        "visits",
        "number",
        "Python `dessca` 1.0",
        *(f"`{name}`" for name in ESTIMATORS),
    ]
    note = (
        f"One thread, vector path `{results[0]['path']}`, the same visits, box and swarm, and the "
        'package\'s kernel (`scale = "std"`; `gmm` has none). Ours is the mean of 20 suggestions '
        "with 100 more visits before each; the package is timed once."
    )
    table("One suggestion", note, header, rows["suggest"])
    note = "The mean over the history, one visit at a time. Ours includes the first suggestion."
    table("Adding one visit", note, header, rows["add"])


def cheaper(divisor: int) -> None:
    rows = []
    for kind, dims in CASES:
        count = SPEED_VISITS[dims] // divisor
        swarm, *others = ours("cheaper", kind, dims, count)
        cells = [
            f"{duration(r['suggest'])} ({r['suggest'] / swarm['suggest']:.1%})" for r in others
        ]
        add = duration(others[-1]["add"])
        rows.append([label(kind, dims), f"{count:,}", duration(swarm["suggest"]), *cells, add])
    header = ["visits", "number", "`pso`", "`best-of`", "`frontier`", "a visit to `frontier`"]
    note = (
        "One start with `kd-tree` and default settings, and its share of `pso`'s time. The mean of "
        "200 starts with 100 more visits before each."
    )
    table("Cheaper starts", note, header, rows)


def scaling(divisor: int, estimators: Sequence[str]) -> None:
    count, rows = SCALING_VISITS // divisor, []
    for kind, dims in [("plant", 2), ("plant", 6), ("uniform", 6)]:
        for name in estimators:
            early, late = both = ours("scaling", kind, dims, count, name)
            times = [duration(r["suggest"]) for r in both]
            ratio = f"{late['suggest'] / early['suggest']:.2f}"
            peaks = [f"{r['peak_kib'] / 1024:.1f} MiB" if r["peak_kib"] else "n/a" for r in both]
            rows.append([label(kind, dims), f"`{name}`", *times, ratio, *peaks])
    sizes = [f"{count // 10:,}", f"{count:,}"]
    header = ["visits", "estimator", *(f"time at {n}" for n in sizes), "ratio"]
    header += [f"memory at {n}" for n in sizes]
    note = "One suggestion with `pso` and default settings. Memory is the whole process's peak."
    table("Scaling", note, header, rows)


def batches(divisor: int) -> None:
    few, many = (count // divisor for count in BATCH_VISITS)
    (tree,) = ours("frontier", "kd-tree", few, example="bench_batch")
    early, late = ours("frontier", "sketch", few, many, example="bench_batch")
    rows = []
    for name, count, r in [("kd-tree", few, tree), ("sketch", few, early), ("sketch", many, late)]:
        rates = [f"{1 / r[key]:,.0f} ({tree[key] / r[key]:.1f}×)" for key in ("visit", "start")]
        rows.append([f"`{name}`", f"{count:,}", *rates, duration(r["step"]), duration(r["copy"])])
    header = ["estimator", "after visits", "visits a second", "starts a second"]
    header += ["a step of `Batch`", "copying its states"]
    note = (
        f"`frontier` with default settings on 30 axes, vector path `{tree['path']}`. Visits and "
        "starts come 4,096 at a time."
    )
    table("Batches", note, header, rows)

    results = ours("best-of", few, *BEST_OF_COUNTS, example="bench_batch")
    rows = [
        [str(dims), *(f"{1 / r['start']:,.0f}" for r in results if r["dims"] == dims)]
        for dims in sorted({r["dims"] for r in results})
    ]
    note = f"Starts a second from `dessca` on `kd-tree`, after {few:,} uniform visits."
    table("Batches of `best-of`", note, ["axes", *(f"{n:,} at once" for n in BEST_OF_COUNTS)], rows)


def quality(divisor: int) -> None:
    count = QUALITY_VISITS // divisor
    results = [ours("quality", kind, dims, count) for kind, dims in CASES]
    cases = [label(kind, dims) for kind, dims in CASES]
    # One tuple for each pair, with its result in each case.
    pairs = list(zip(*([r for r in case if "estimator" in r] for case in results), strict=True))

    errors = {f"`{p[0]['estimator']}`": [f"{r['error']:.2g}" for r in p] for p in pairs}
    del errors["`exact`"]
    note = (
        f"Default settings and {count:,} visits, in each plant's own space and start region. The "
        "mean absolute difference from `exact` at random feasible points, divided by its mean."
    )
    rows = [[name, *cells] for name, cells in errors.items()]
    table("Error of the density", note, ["estimator", *cases], rows)

    def by_pair(pair: Sequence[Row], cells: Iterable[str]) -> list[str]:
        return [f"`{pair[0]['estimator']}`, `{pair[0]['optimizer']}`", *cells]

    rows = [by_pair(p, (f"{100 * r['shortfall']:.2f}" for r in p)) for p in pairs]
    randoms = (f"{100 * r['random']:.2f}" for case in results for r in case if "random" in r)
    note = (
        "How much denser the visits are at a pair's start than at the best point known, in percent "
        "of the wanted coverage. Both are judged by `exact`; the mean of 10 starts. The best point "
        "is from all those starts and from each optimizer with 30 times its budget. Lower is "
        "better."
    )
    table(
        "How good the start is",
        note,
        ["pair", *cases],
        [*rows, ["a random start", *randoms]],
    )

    rows = [by_pair(p, (duration(r["suggest"]) for r in p)) for p in pairs]
    note = (
        "The mean of those 10 suggestions, the first of which builds the tree or fits the mixture."
    )
    table("Time of each pair", note, ["pair", *cases], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help=f"use 1/{SMALL} of the visits")
    parser.add_argument("--full", action="store_true", help="scale `exact` too, which is slow")
    parser.add_argument(
        "--only", choices=["speed", "cheaper", "scaling", "batches", "quality"], help="run one part"
    )
    options = parser.parse_args()
    divisor = SMALL if options.small else 1
    scaled = [name for name in ESTIMATORS if options.full or name != "exact"]
    parts: dict[str, Callable[[], None]] = {
        "speed": lambda: speed(divisor),
        "cheaper": lambda: cheaper(divisor),
        "scaling": lambda: scaling(divisor, scaled),
        "batches": lambda: batches(divisor),
        "quality": lambda: quality(divisor),
    }

    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, part in parts.items():
            if options.only in (None, name):
                part()
        os.chdir(ROOT)


if __name__ == "__main__":
    main()
