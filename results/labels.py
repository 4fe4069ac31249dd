"""How a quantity is labelled in xarray and NetCDF."""

from collections.abc import Mapping

from pilenet.results.plain import format_reasons
from pilenet.results.store.manifest import Manifest
from pilenet.results.version import pilenet_version
from pilenet.solvers.quantities import Quantity


def attributes(quantity: Quantity) -> dict[str, str]:
    return {"long_name": quantity.meaning} | ({"units": quantity.unit} if quantity.unit else {})


def dataset_attributes(study: str, model: str, not_checked: Mapping[str, str], version: str = "") -> dict[str, str]:
    return {
        "study": study,
        "model": model,
        "pilenet_version": version or pilenet_version(),
        "not_checked": format_reasons(not_checked),
    }


def store_attributes(manifest: Manifest) -> dict[str, str]:
    study = manifest.study
    return dataset_attributes(study["name"], study["model"], manifest.not_checked, manifest.pilenet_version)
