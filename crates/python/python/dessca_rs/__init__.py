"""Choose where the next episode or experiment starts.

>>> starts = Starts({"position": (-1.2, 0.6), "velocity": (-0.07, 0.07)}, seed=7)
>>> starts.observe([-0.5, 0.0])
>>> starts.suggest().shape
(2,)

Arrays are points × axes, in your own units. Gymnasium users want `dessca_rs.gym`.
"""

from ._batch import Answer, Batch
from ._compat import DesscaModel, dessca_model
from ._configs import (
    Annealing,
    Balanced,
    BestOf,
    CmaEs,
    Dessca,
    Estimator,
    Exact,
    Filter,
    Frontier,
    Gmm,
    Initializer,
    KdTree,
    List,
    Mix,
    Optimizer,
    Pso,
    Recursive,
    Sequence,
    Sketch,
    Sobol,
    Uniform,
)
from ._densities import Gaussian, Mixture, Samples
from ._design import CoverageReport, Evenness, Hole, coverage, density, pick, sample, thin
from ._native import VERSION as __version__
from ._native import vector_path
from ._schedule import Auto
from ._space import Axis, Space
from ._starts import Starts

__all__ = [
    "Annealing",
    "Answer",
    "Auto",
    "Axis",
    "Balanced",
    "Batch",
    "BestOf",
    "CmaEs",
    "CoverageReport",
    "Dessca",
    "DesscaModel",
    "Estimator",
    "Evenness",
    "Exact",
    "Filter",
    "Frontier",
    "Gaussian",
    "Gmm",
    "Hole",
    "Initializer",
    "KdTree",
    "List",
    "Mix",
    "Mixture",
    "Optimizer",
    "Pso",
    "Recursive",
    "Samples",
    "Sequence",
    "Sketch",
    "Sobol",
    "Space",
    "Starts",
    "Uniform",
    "__version__",
    "coverage",
    "density",
    "dessca_model",
    "pick",
    "sample",
    "thin",
    "vector_path",
]
