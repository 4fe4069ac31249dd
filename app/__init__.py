"""Batch design of piled embankments on soft soil.

The names in `__all__` and the `pilenet` command are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pilenet.pipelines.answers.cross_section import cross_section as cross_section
    from pilenet.pipelines.calibration import calibrate as calibrate
    from pilenet.pipelines.evaluation.compare import compare as compare
    from pilenet.pipelines.evaluation.solve import profile as profile
    from pilenet.pipelines.evaluation.solve import settlement_history as settlement_history
    from pilenet.pipelines.evaluation.solve import solve as solve
    from pilenet.pipelines.report.build import figures as figures
    from pilenet.pipelines.report.build import report as report
    from pilenet.pipelines.route_job import route as route
    from pilenet.pipelines.search.optimize import optimize as optimize
    from pilenet.pipelines.sweeps.sweep import sweep as sweep
    from pilenet.pipelines.uncertainty.reliability import reliability as reliability
    from pilenet.pipelines.uncertainty.sensitivity import sensitivity as sensitivity
    from pilenet.results.opened import open_results as open_results
    from pilenet.solvers.errors import InputError as InputError
    from pilenet.solvers.single_pile.negative_friction import beta_coefficient as beta_coefficient
    from pilenet.studies.layers import read_layers as read_layers
    from pilenet.studies.reader import load_study as load_study

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "solvers.errors",
    "beta_coefficient": "solvers.single_pile.negative_friction",
    "calibrate": "pipelines.calibration",
    "compare": "pipelines.evaluation.compare",
    "cross_section": "pipelines.answers.cross_section",
    "figures": "pipelines.report.build",
    "load_study": "studies.reader",
    "open_results": "results.opened",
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
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("pilenet.results.version").pilenet_version()
    if name not in _HOMES:
        raise AttributeError(f"module 'pilenet' has no attribute {name!r}")
    return getattr(import_module(f"pilenet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
