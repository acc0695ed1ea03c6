"""Writes scipy_figures.json beside this file: SciPy's answers, which the tests hold ours to.

Needs numpy and scipy. Run it from anywhere: python scipy_figures.py
"""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import stats

Scores = NDArray[np.float64]
Statistic = Callable[..., Scores]

STATISTICS: dict[str, Statistic] = {
    "median": np.median,
    "interquartile_range": stats.iqr,
    "mean": np.mean,
    "interquartile_mean": lambda x, axis: stats.trim_mean(x, 0.25, axis=axis),
}
rng = np.random.default_rng(0)


def tail(runs: int) -> float:
    """What an expanded percentile interval of 95% leaves out on each side."""
    return float(stats.norm.sf(np.sqrt(runs / (runs - 1)) * stats.t.ppf(0.975, runs - 1)))


def estimate(statistic: Statistic, *samples: Scores) -> dict[str, object]:
    """The value, and for each end of the interval the range that 10,000 resamples may give."""
    replicates = stats.bootstrap(
        samples,
        statistic,
        n_resamples=100_000,
        batch=10_000,
        vectorized=True,
        method="percentile",
        rng=rng,
    ).bootstrap_distribution
    share = tail(min(map(len, samples)))
    slack = 4 * np.sqrt(share * (1 - share) / 10_000)
    shares = np.clip([share - slack, share + slack], 0, 1)
    return {
        "value": float(statistic(*samples, axis=-1)),
        "ends": [np.quantile(replicates, ends).tolist() for ends in (shares, 1 - shares[::-1])],
    }


def difference(statistic: Statistic) -> Statistic:
    return lambda arm, baseline, axis: statistic(arm, axis=axis) - statistic(baseline, axis=axis)


def case(arm: Scores, baseline: Scores, decimals: int, method: object) -> dict[str, object]:
    arm, baseline = arm.round(decimals), baseline.round(decimals)
    test = stats.mannwhitneyu(arm, baseline, method=method)
    return {
        "arm": arm.tolist(),
        "baseline": baseline.tolist(),
        "summary": [estimate(statistic, arm) for statistic in STATISTICS.values()],
        "difference": [
            estimate(difference(STATISTICS[name]), arm, baseline)
            for name in ("mean", "interquartile_mean")
        ],
        "relative_median": float((np.median(arm) - np.median(baseline)) / abs(np.median(baseline))),
        "improvement": float(test.statistic / (len(arm) * len(baseline))),
        "p_value": float(test.pvalue),
    }


# SciPy's "exact" method ignores ties, so tied scores are checked against all permutations.
every_permutation = stats.PermutationMethod(n_resamples=np.inf)
figures = {
    "scipy": scipy.__version__,
    "tails": [[runs, tail(runs)] for runs in (2, 3, 5, 6, 10, 50, 1001)],
    "normal_tails": [[z, float(stats.norm.sf(z))] for z in (0.0, 0.5, 2.99, 3.0, 6.0, 20.0)],
    "cases": [
        case(rng.normal(0.8, 0.1, 5), rng.normal(0.7, 0.1, 5), 6, "exact"),
        case(rng.normal(-0.3, 0.1, 13), rng.normal(-0.2, 0.1, 22), 6, "exact"),
        case(rng.beta(9, 1, 50), rng.beta(4, 1, 50), 6, "exact"),
        case(rng.beta(9, 1, 9), rng.beta(2, 1, 7), 1, every_permutation),
        case(rng.beta(5, 1, 80), rng.beta(3, 1, 60), 2, "asymptotic"),
    ],
}
Path(__file__).with_suffix(".json").write_text(json.dumps(figures) + "\n")
