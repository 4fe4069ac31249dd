"""How a quantity is labelled in xarray and NetCDF."""

from collections.abc import Mapping

from pilenet.results.plain import format_reasons
from pilenet.results.version import pilenet_version
from pilenet.solvers.quantities import Quantity


def attributes(quantity: Quantity) -> dict[str, str]:
    return {"long_name": quantity.meaning} | ({"units": quantity.unit} if quantity.unit else {})


def dataset_attributes(study: str, model: str, not_checked: Mapping[str, str]) -> dict[str, str]:
    return {
        "study": study,
        "model": model,
        "pilenet_version": pilenet_version(),
        "not_checked": format_reasons(not_checked),
    }
