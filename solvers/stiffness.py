"""How the ground compresses. Outside the compiled solvers, only this module reads a layer's stiffness."""

from dataclasses import dataclass, replace

import numpy as np

from pilenet.solvers.ground import (
    COMPRESSION_CURVE,
    COMPRESSION_RATIO,
    MODULUS,
    OCR,
    POP,
    PRECONSOLIDATION_STRESS,
    RECOMPRESSION_RATIO,
    WATER_DEPTH,
    Ground,
)
from pilenet.solvers.model import Batch, once_a_site
from pilenet.solvers.piles import KPA_PER_MPA
from pilenet.solvers.quantities import Array, Quantity

MODULUS_FACTOR = Quantity("modulus_factor", "-", "multiplies every layer's modulus", default=1.0, above=0, at_most=100)
SOIL_LAW = Quantity(
    "soil_law",
    "",
    "auto takes a layer's curve, else its compression_ratio, else its modulus",
    default="auto",
    choices=("auto", "modulus"),
    table="site",
)

# "A layer's modulus" is its secant modulus over this added stress [kPa], at its middle.
REFERENCE_STRESS = 50.0
SOFT_MODULUS = 6.0  # MPa
# The laws take the stress at rest as at least this [kPa]: at the surface its logarithm has no bound.
LEAST_STRESS_AT_REST = 1.0
# Below this added stress [kPa], strain goes on along its slope at 0.
_LEAST_ADDED_STRESS = 1e-5

# A law is named by the layer's property that chooses it. These are in order of precedence, with all that each reads.
BY_CURVE, BY_RATIOS, BY_MODULUS = COMPRESSION_CURVE.name, COMPRESSION_RATIO.name, MODULUS.name
LAW_PROPERTIES = {
    BY_CURVE: (BY_CURVE,),
    BY_RATIOS: (BY_RATIOS, RECOMPRESSION_RATIO.name, OCR.name, POP.name, PRECONSOLIDATION_STRESS.name),
    BY_MODULUS: (BY_MODULUS,),
}


def laws_given(ground: Ground) -> list[list[str]]:
    """For each layer, the laws that it has the data for. It settles by the first."""
    has = {law: ~np.isnan(ground[law][:, 0]) for law in (BY_RATIOS, BY_MODULUS) if law in ground}
    if ground.curves is not None:
        has[BY_CURVE] = ~np.isnan(ground.curves[:, 0, 0])
    return [[law for law in LAW_PROPERTIES if law in has and has[law][index]] for index in range(len(ground))]


def is_unused(name: str, law: str) -> bool:
    """Whether a layer's property belongs to another law than the one that the layer settles by."""
    return any(name in properties for other, properties in LAW_PROPERTIES.items() if other != law)


def ratio_parameters(ground: Ground) -> tuple[Array, Array, Array, Array]:
    """CR, RR, ocr and pop [kPa] by layer, with their defaults."""
    ratio = ground[BY_RATIOS]
    return (
        ratio,
        ground.filled(RECOMPRESSION_RATIO.name, ratio / 10),
        ground.filled(OCR.name, 1),
        ground.filled(POP.name, 0),
    )


def with_pop(ground: Ground, water_depth: Array) -> Ground:
    """The ground with the pop that gives each layer its `preconsolidation_stress` at its middle, or its own if less."""
    at_rest = ground.effective_stress_by_layer(ground.tops + ground["thickness"] / 2, water_depth)
    margin = ground[PRECONSOLIDATION_STRESS.name] - ground.filled(OCR.name, 1) * np.maximum(at_rest, 0)
    pop = np.fmin(ground.filled(POP.name, np.nan), np.maximum(margin, 0))
    return replace(ground, columns={**ground.columns, POP.name: pop})


def curve_of(ground: Ground, index: int) -> Array:
    """A layer's e–p curve, with shape (points, 2). It is empty if the layer has none."""
    curve = np.empty((0, 2)) if ground.curves is None else ground.curves[index]
    return np.asarray(curve[~np.isnan(curve[:, 0])])


def void_ratio(curve: Array, pressure: Array | float) -> Array:
    """e(p), for p in kPa: linear between a curve's points and before the first, and linear in ln p past the last."""
    p, e = curve.T
    before = (e[0] - e[1]) / (p[1] - p[0]) * np.maximum(p[0] - pressure, 0)
    past = (e[-2] - e[-1]) / np.log(p[-1] / p[-2]) * np.log(np.maximum(pressure / p[-1], 1))
    return np.asarray(np.interp(pressure, p, e) + before - past)


def _strain_by_curve(curve: Array, at_rest: Array, added: Array) -> Array:
    """ε = (e(σ0) − e(σ0 + q))/(1 + e(σ0))."""
    initial = void_ratio(curve, at_rest)
    return np.asarray((initial - void_ratio(curve, at_rest + added)) / (1 + initial))


def _strain_by_ratios(ground: Ground, at_rest: Array, added: Array) -> Array:
    """ε = RR·log10(min(σ0 + q, σc)/σ0) + CR·log10(max(σ0 + q, σc)/σc), where σc = ocr·σ0 + pop."""
    ratio, recompression, ocr, pop = ratio_parameters(ground)
    final, preconsolidation = at_rest + added, ocr * at_rest + pop
    reloading = recompression * np.log10(np.minimum(final, preconsolidation) / at_rest)
    return np.asarray(reloading + ratio * np.log10(np.maximum(final / preconsolidation, 1)))


@dataclass(frozen=True)
class Stiffness:
    """The stiffness of some designs' ground, in one-dimensional compression.

    A value by layer has shape (layers, designs), with one column where the designs share it. `depth` [m] is where in
    each layer the answer holds: by default, its middle.
    """

    batch: Batch

    def relative_modulus(self, added_stress: Array | float = REFERENCE_STRESS, depth: Array | None = None) -> Array:
        """Each layer's secant modulus [MPa] before `modulus_factor`, for uses in which that factor cancels.

        This is the soil's law, from which all else here follows. A constant modulus depends on neither argument.
        """
        ground = self.batch.layers
        if BY_RATIOS not in ground and ground.curves is None:
            return ground[BY_MODULUS]
        if added_stress is REFERENCE_STRESS and depth is None:
            return _reference_modulus(self.batch)
        at_rest, added = np.broadcast_arrays(self.stress_at_rest(depth), np.maximum(added_stress, _LEAST_ADDED_STRESS))
        strain = added / (KPA_PER_MPA * ground.filled(BY_MODULUS, np.nan))
        if BY_RATIOS in ground:
            strain = np.where(np.isnan(ground[BY_RATIOS]), strain, _strain_by_ratios(ground, at_rest, added))
        for index in range(len(ground)):
            if len(curve := curve_of(ground, index)):
                strain[index] = _strain_by_curve(curve, at_rest[index], added[index])
        return np.asarray(added / (KPA_PER_MPA * strain))

    def stress_at_rest(self, depth: Array | None = None) -> Array:
        """σ0 [kPa], the vertical effective stress that the laws start from, in each layer."""
        ground = self.batch.layers
        depth = ground.tops + ground["thickness"] / 2 if depth is None else depth
        return np.maximum(ground.effective_stress_by_layer(depth, self.batch["water_depth"]), LEAST_STRESS_AT_REST)

    def secant_modulus(self, added_stress: Array | float = REFERENCE_STRESS, depth: Array | None = None) -> Array:
        """Each layer's added stress over the strain that it causes [MPa]. `added_stress` is in kPa."""
        return np.asarray(self.batch[MODULUS_FACTOR.name] * self.relative_modulus(added_stress, depth))

    def strain(self, added_stress: Array | float, depth: Array | None = None) -> Array:
        """Each layer's vertical strain [-] under an added stress [kPa]."""
        return np.asarray(added_stress / (KPA_PER_MPA * self.secant_modulus(added_stress, depth)))

    def compliance(self, thickness: Array) -> Array:
        """Σ h/Es, the settlement per added stress [mm/kPa] of a thickness h [m] of each layer."""
        return np.asarray(sum(thickness / self.relative_modulus()) / self.batch[MODULUS_FACTOR.name])

    def subgrade_modulus(self, depth: Array) -> Array:
        """1/Σ(h/Es), the added stress per settlement [kN/m³] of the ground from the surface to `depth`."""
        return KPA_PER_MPA / self.compliance(self.batch.layers.thickness_between(0.0, depth))


@once_a_site(WATER_DEPTH.name)
def _reference_modulus(batch: Batch) -> Array:
    return Stiffness(batch).relative_modulus(np.array(REFERENCE_STRESS))


def is_soft(batch: Batch) -> Array:
    """Whether each layer's modulus is under `SOFT_MODULUS`, with shape (layers, designs). No factor makes it firm."""
    factor = np.minimum(batch[MODULUS_FACTOR.name], 1.0)
    return batch.once(is_soft, lambda: factor * Stiffness(batch).relative_modulus() < SOFT_MODULUS)
