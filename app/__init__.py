"""Batch design of piled embankments on soft soil.

The names in `__all__` and the `pilenet` command are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pilenet.pipelines.calibration import calibrate
    from pilenet.pipelines.evaluation.compare import compare
    from pilenet.pipelines.evaluation.solve import profile, settlement_history, solve
    from pilenet.pipelines.report.build import figures, report
    from pilenet.pipelines.route_job import route
    from pilenet.pipelines.search.optimize import optimize
    from pilenet.pipelines.sweeps.sweep import sweep
    from pilenet.pipelines.uncertainty.reliability import reliability
    from pilenet.pipelines.uncertainty.sensitivity import sensitivity
    from pilenet.results.store.reader import open_results
    from pilenet.solvers.errors import InputError
    from pilenet.solvers.single_pile.negative_friction import beta_coefficient
    from pilenet.studies.layers import read_layers
    from pilenet.studies.reader import load_study

__all__ = [
    "InputError",
    "beta_coefficient",
    "calibrate",
    "compare",
    "figures",
    "load_study",
    "open_results",
    "optimize",
    "profile",
    "read_layers",
    "reliability",
    "report",
    "route",
    "sensitivity",
    "settlement_history",
    "solve",
    "sweep",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "solvers.errors",
    "beta_coefficient": "solvers.single_pile.negative_friction",
    "calibrate": "pipelines.calibration",
    "compare": "pipelines.evaluation.compare",
    "figures": "pipelines.report.build",
    "load_study": "studies.reader",
    "open_results": "results.store.reader",
    "optimize": "pipelines.search.optimize",
    "profile": "pipelines.evaluation.solve",
    "read_layers": "studies.layers",
    "reliability": "pipelines.uncertainty.reliability",
    "report": "pipelines.report.build",
    "route": "pipelines.route_job",
    "sensitivity": "pipelines.uncertainty.sensitivity",
    "settlement_history": "pipelines.evaluation.solve",
    "solve": "pipelines.evaluation.solve",
    "sweep": "pipelines.sweeps.sweep",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("pilenet.results.version").pilenet_version()
    if name not in _HOMES:
        raise AttributeError(f"module 'pilenet' has no attribute {name!r}")
    return getattr(import_module(f"pilenet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
