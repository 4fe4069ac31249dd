"""How a quantity is labelled in xarray and NetCDF."""

from collections.abc import Mapping
from functools import cache

from pilenet.results.language.language import Language
from pilenet.results.plain import format_reasons
from pilenet.results.version import pilenet_version
from pilenet.solvers.quantities import Quantity


def attributes(quantity: Quantity, model: str = "", lang: str = "en") -> dict[str, str]:
    """xarray labels an axis with the long name, so that is short, and the meaning is the description."""
    units = {"units": quantity.unit} if quantity.unit else {}
    return {"long_name": _short_name(quantity.name, model, lang), **units, "description": quantity.meaning}


@cache
def _short_name(name: str, model: str, lang: str) -> str:
    return Language(lang, model).name(name)


def dataset_attributes(study: str, model: str, not_checked: Mapping[str, str]) -> dict[str, str]:
    return {
        "study": study,
        "model": model,
        "pilenet_version": pilenet_version(),
        "not_checked": format_reasons(not_checked),
    }
