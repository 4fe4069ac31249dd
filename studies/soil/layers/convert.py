"""Converts one row's values to the layer columns that models take."""

from pilenet.solvers.messages import Message
from pilenet.studies.soil.fields import GRAVITY, INDEX_OF, LABELS, MEASURES, STIFFNESSES, tidy
from pilenet.studies.soil.messages import column_option
from pilenet.studies.soil.table import Layer, NamedTable
from pilenet.studies.tables.cells import is_missing, quoted
from pilenet.studies.tables.sheet import Row

DRY_WEIGHT = Message("The dry unit weight was read as the weight above the water table. Moist soil weighs more.")

# From the first Poisson's ratio on, Young's modulus is an undrained one; above the second, Es is over twice E.
_UNDRAINED_POISSON, _HIGH_POISSON = 0.49, 0.4
# Two weights of a saturated soil, each a rounded mean, may be in this ratio.
_ROUNDED = 0.97
# The note for a conversion, by the field that it starts from.
_FORMULAS = {
    "density": Message("{key:unit_weight} = density × {gravity} (many Chinese reports use 10).", gravity=GRAVITY),
    "saturated_density": Message("{key:saturated_unit_weight} = saturated density × {gravity}.", gravity=GRAVITY),
    "mv": Message("modulus: Es = 1/mv."),
    "compressibility": Message("modulus: Es = (1 + e0)/a."),
    "youngs_modulus": Message("modulus: Es = E(1−ν)/((1+ν)(1−2ν)), from Young's modulus E, taken as drained."),
    "compression_index": Message("{key:compression_ratio} = Cc/(1 + e0)."),
    "recompression_index": Message("{key:recompression_ratio} = Cr/(1 + e0)."),
    "secondary_index": Message("{key:secondary_strain} = Cα/(1 + e0), taking Cα as a change of void ratio."),
    "base_strength": Message("{key:strength_gradient} = (su at the base − su at the top)/thickness."),
}


def convert(named: NamedTable, row: Row, values: Layer) -> Layer:
    """A row's layer: its values, with what follows from them in place of the fields that no model takes."""
    layer = dict(values)
    for conversion in (_unit_weights, _compression_ratios, _modulus, _strength_gradient):
        conversion(named, row, layer)
    # In the order of LAYER_COLUMNS, whichever of them were derived.
    kept = [
        name
        for name in (*LABELS, *MEASURES)
        if name in layer and name not in (*_FORMULAS, "void_ratio", "dry_unit_weight")
    ]
    return {name: layer[name] for name in kept}


def _derive(named: NamedTable, row: Row, layer: Layer, name: str, number: float, source: str) -> None:
    named.messages.notes.append(_FORMULAS[source])
    if MEASURES[name].admits(tidy(number)):
        layer[name] = tidy(number)
    else:
        cell = quoted(named.table.sheet.shown_at(row, named.used[source].index))
        rule = f"it must be {MEASURES[name].valid_range}. Check the value and the header's unit."
        named.add_fault(row, source, f"{cell} gives {name} {number:.4g}; {rule}")


def _unit_weights(named: NamedTable, row: Row, layer: Layer) -> None:
    messages = named.messages
    for name, density in (("unit_weight", "density"), ("saturated_unit_weight", "saturated_density")):
        if density in layer:
            _derive(named, row, layer, name, layer[density] * GRAVITY, density)
    if "dry_unit_weight" in layer:
        layer["unit_weight"] = layer["dry_unit_weight"]
        messages.warnings.append(DRY_WEIGHT)
    saturated = layer.get("saturated_unit_weight")
    if saturated is None:
        return
    if not named.used.keys() & {"unit_weight", "density", "dry_unit_weight"}:
        messages.warn("Only saturated unit weights were read, so they serve above the water table too.")
    elif "unit_weight" not in layer:
        messages.note(
            "Row {row} has only a saturated unit weight, which serves above the water table too.", row=row.number
        )
    elif saturated < _ROUNDED * layer["unit_weight"]:
        messages.warn("Row {row}: the saturated unit weight is less than the unit weight. Check both.", row=row.number)
    layer.setdefault("unit_weight", saturated)


def _compression_ratios(named: NamedTable, row: Row, layer: Layer) -> None:
    """A strain per tenfold stress or time is the change of void ratio over 1 + e0."""
    for ratio, index in INDEX_OF.items():
        if ratio in layer or index not in layer:
            continue
        column, voids = named.used[index], named.used.get("void_ratio")
        if "void_ratio" in layer:
            _derive(named, row, layer, ratio, layer[index] / (1 + layer["void_ratio"]), index)
        elif layer[index] and voids is None:
            named.messages.faults.append(
                f"{column} needs the void ratio e0, as {ratio} is it over 1 + e0. Add a column for e0; or if it is "
                f"that ratio already, say so with {column_option(ratio, column.header)}; or leave it out with "
                f"{column_option(ratio, '')}."
            )
        elif voids and is_missing(row.at(voids.index)):
            named.add_fault(row, "void_ratio", f"the value is missing, and {column} needs it.")


def _modulus(named: NamedTable, row: Row, layer: Layer) -> None:
    if "mv" in layer:
        _derive(named, row, layer, "modulus", 1 / layer["mv"], "mv")
    elif "compressibility" in layer and "void_ratio" in layer:
        _derive(named, row, layer, "modulus", (1 + layer["void_ratio"]) / layer["compressibility"], "compressibility")
    elif "youngs_modulus" in layer:
        _modulus_from_youngs(named, row, layer)


def _modulus_from_youngs(named: NamedTable, row: Row, layer: Layer) -> None:
    """Es = E(1 − ν)/((1 + ν)(1 − 2ν)), by linear elasticity with no sideways strain."""
    poisson = layer.get("poisson")
    # Beside a column for Es, or without ν, E serves only the layers that have no other stiffness.
    if layer.keys() & STIFFNESSES and (poisson is None or named.used.keys() & {"modulus", "mv", "compressibility"}):
        return
    if poisson is None:
        named.messages.faults.append(
            f"{named.used['youngs_modulus']} is Young's modulus, and Es is needed: Es = E(1−ν)/((1+ν)(1−2ν)). "
            "Give each such layer its drained Poisson's ratio ν, or give Es."
        )
    elif poisson >= _UNDRAINED_POISSON:
        fault = f"with ν = {poisson:g} this is an undrained modulus. Give drained values, or Es."
        named.add_fault(row, "youngs_modulus", fault)
    else:
        factor = (1 - poisson) / ((1 + poisson) * (1 - 2 * poisson))
        _derive(named, row, layer, "modulus", layer["youngs_modulus"] * factor, "youngs_modulus")
        if poisson > _HIGH_POISSON:
            named.messages.warn(
                "Row {row}: with ν = {poisson:g}, Es is {factor:.1f} times Young's modulus. Check that "
                "both are drained values.",
                row=row.number,
                poisson=poisson,
                factor=factor,
            )


def _strength_gradient(named: NamedTable, row: Row, layer: Layer) -> None:
    top, base = layer.get("undrained_strength"), layer.get("base_strength")
    if base is None:
        return
    if "thickness" not in layer:
        named.messages.faults.append(
            f"{named.used['base_strength']} gives su at a base, but a row of parameters may serve several strata. Give "
            f"su's gradient in kPa/m, or leave the column out with {column_option('base_strength', '')}."
        )
    elif top is None:
        named.add_fault(row, "base_strength", "su at the layer's top is missing; give both.")
    elif base < top:
        layer["undrained_strength"] = base
        named.messages.warn("Row {row}: su falls with depth, so its value at the base is used.", row=row.number)
    elif layer["thickness"]:
        _derive(named, row, layer, "strength_gradient", (base - top) / layer["thickness"], "base_strength")
