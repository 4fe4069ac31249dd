"""One design's cross-section by finite elements, beside its unit cell: as tables, JSON, a Dataset and a figure."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pilenet.pipelines.evaluation.design import Design
from pilenet.results.labels import attributes, dataset_attributes
from pilenet.results.language.text import sentences, to_decimals
from pilenet.results.report.document import Picture
from pilenet.results.tables.table import Cell, Table
from pilenet.solvers import piles
from pilenet.solvers.consolidation import timing
from pilenet.solvers.cross_section import analysis
from pilenet.solvers.embankment.piled.model import PILED_EMBANKMENT
from pilenet.solvers.errors import JobError
from pilenet.solvers.messages import Message, Name
from pilenet.solvers.quantities import Quantity
from pilenet.solvers.stability.edge import base_width
from pilenet.solvers.status import Status
from pilenet.studies.study import Study, require_study

if TYPE_CHECKING:
    import xarray as xr

# The fields of a `SectionResult` that users get, each with its dimensions.
_RESULTS = {
    Quantity("settlement", "mm", "long-term settlement of the ground on the centre line"): (),
    Quantity("greatest_settlement", "mm", "greatest long-term settlement anywhere across the section"): (),
    Quantity("opening_settlement", "mm", "settlement reached at opening, without creep"): (),
    Quantity("residual_settlement", "mm", "settlement from opening to the end of the design life, without creep"): (),
    Quantity("toe_movement", "mm", "the toe's largest movement at any time; negative is inwards"): (),
    Quantity("toe_outward", "mm", "the furthest that the toe moves out"): (),
    Quantity("toe_inward", "mm", "the furthest that the toe moves in, which is usually in the long term"): (),
    Quantity("pile_moment", "kN·m", "greatest moment in any pile, unfactored, with traffic"): (),
    Quantity("moment_depth", "m", "depth of the greatest moment"): (),
    Quantity("row_moments", "kN·m", "each row's greatest moment, from the outer row in"): ("row",),
    Quantity("row_offsets", "m", "from the centre line to each row"): ("row",),
    piles.DEPTH: ("depth",),
    Quantity("moments", "kN·m", "each row's moment over depth, at the time of its greatest"): ("row", "depth"),
    Quantity("offset", "m", "distance from the centre line"): ("offset",),
    Quantity("surface", "mm", "long-term settlement of the ground"): ("offset",),
    Quantity("surface_at_opening", "mm", "settlement of the ground at opening"): ("offset",),
    timing.TIME: ("time",),
    Quantity("settlement_history", "mm", "settlement reached on the centre line, without creep"): ("time",),
    Quantity("toe_history", "mm", "the toe's movement outwards"): ("time",),
}
_COMPARED = ("settlement", "opening_settlement", "residual_settlement")
_MOST_ROWS_LISTED = 12


@dataclass(frozen=True)
class CrossSection:
    design: Design
    result: analysis.SectionResult

    @classmethod
    def of(cls, design: Design) -> "CrossSection":
        """The analysis of the design's base case. It raises where there is none."""
        study = design.study
        if study.model is not PILED_EMBANKMENT:
            raise study.refusal(f"{study.model.name} has no cross-section; only {PILED_EMBANKMENT.name} has.")
        if analysis.lacks(design.batch):
            raise study.refusal("there is no cross-section without a crest_width; give it in [inputs], in m.")
        design.require_solved()
        result = analysis.analyse(design.batch)
        if result.status != Status.OK:
            raise JobError("The finite elements found no equilibrium for this section, so its bending is not known.")
        return cls(design, result)

    @property
    def unit_cell(self) -> dict[str, float]:
        """The fast model's values, which include any creep. They are NaN where the study lacks their data."""
        return {name: self.design.values.get(name, np.nan) for name in _COMPARED}

    @property
    def notes(self) -> list[str]:
        """What a reader must know to compare the two methods in this study."""
        batch = self.design.batch
        notes: list[str] = []
        if lacking := timing.lacks_cv(batch):
            text = "Without {name}, the fill is taken as placed at once on undrained ground, which then consolidates."
            notes.append(Message(text, name=lacking[0]))
        elif timing.creeps(batch).item():
            notes.append(Message("The finite elements leave out creep, which the unit cell's results in time include."))
        if not len(self.result.row_moments):
            notes.append(Message("No row of piles fits in this section: reduce {key:edge_distance}."))
        return notes

    def as_json(self) -> dict[str, Any]:
        found = {quantity.name: getattr(self.result, quantity.name) for quantity in _RESULTS}
        scalars = {name: value for name, value in found.items() if np.ndim(value) == 0}
        return scalars | {"unit_cell": self.unit_cell, "notes": self.notes} | found

    def as_dataset(self) -> "xr.Dataset":
        import xarray as xr

        variables: dict[str, Any] = {"row": ("row", np.arange(len(self.result.row_moments)) + 1)}
        for quantity, dims in _RESULTS.items():
            if np.size(values := getattr(self.result, quantity.name)) or "row" in dims:
                variables[quantity.name] = dims, np.array(values), attributes(quantity)
        for name, value in self.unit_cell.items():
            variables[f"unit_cell_{name}"] = (), value, attributes(PILED_EMBANKMENT.results[name])
        about = dataset_attributes(self.design.study.name, PILED_EMBANKMENT.name, self.design.not_checked)
        return xr.Dataset(variables, attrs=about | {"notes": " ".join(self.notes)})

    def movements_table(self) -> Table:
        """Both methods' settlements, and the toe's movement."""
        rows = [
            (Name(name), _cell(value), _cell(self.unit_cell.get(name, np.nan)))
            for name in (*_COMPARED, "greatest_settlement", "toe_outward", "toe_inward")
            if not np.isnan(value := getattr(self.result, name))
        ]
        head = "", Message("Finite elements"), Message("Unit cell")
        note = Message("The toe's movements are the furthest at any time, the long term included.")
        return Table.of(head, rows, title=Message("Movements (mm)"), note=sentences(note, *self.notes))

    def rows_table(self) -> Table:
        """Each row's greatest moment. Far inside a wide section, only the worst row is listed."""
        result, note = self.result, ""
        listed = list(range(min(len(result.row_moments), _MOST_ROWS_LISTED)))
        if len(result.row_moments) > len(listed):
            listed.append(len(listed) + int(result.row_moments[len(listed) :].argmax()))
            text = "The last line is the worst of rows {first} to {last}."
            note = Message(text, first=_MOST_ROWS_LISTED + 1, last=len(result.row_moments))
        depths = result.depth[abs(result.moments).argmax(axis=1)]
        rows = [
            (row + 1, *(_cell(each[row]) for each in (result.row_offsets, result.row_moments, depths)))
            for row in listed
        ]
        head = Message("Row"), Message("From the centre line (m)"), Message("Moment in a pile, unfactored (kN·m)")
        title = Message("Bending, from the outer row in")
        return Table.of((*head, Message("At the depth (m)")), rows, title=title, note=note)

    def picture(self) -> Picture:
        from pilenet.results.figures.ground import DrawnLayer
        from pilenet.results.figures.section_analysis import DrawnSection, draw_section_analysis

        design, batch, history = self.design, self.design.batch, None
        if PILED_EMBANKMENT.history and not PILED_EMBANKMENT.history.lacks(batch):
            curves = PILED_EMBANKMENT.history.compute(batch)
            history = curves[timing.TIME.name], curves["settlement"]
        assert design.study.site is not None
        section = DrawnSection(
            half_crest=batch["crest_width"].item() / 2,
            toe=base_width(batch).item() / 2,
            fill_height=batch["fill_height"].item(),
            cap_width=piles.WIDTH_PER_DIAMETER * batch["cap_diameter"].item(),
            layers=[
                DrawnLayer(*each, "") for each in zip(design.study.site.labels, batch.layers.bases[:, 0], strict=True)
            ],
            settlement=design.values["settlement"],
            history=history,
            opening=design.values.get(timing.WAITING_TIME.name),
        )
        caption = Message(
            "The cross-section by plane-strain finite elements, which have met no field data. Each row's moment is "
            "drawn at the time of its greatest, with any traffic."
        )
        return Picture("section_analysis", partial(draw_section_analysis, self.result, section), caption)


def _cell(value: float) -> Cell:
    return Cell("" if np.isnan(value) else to_decimals(value, 1), "number")


def cross_section(study: Study, /, **inputs: Any) -> "xr.Dataset":
    """One design's whole cross-section by finite elements: its settlement, the toe's movement and the piles' moments.

    The study needs a `crest_width`. Results in time need `cv`, and are otherwise NaN or absent.

    Raises
    ------
    InputError
        For an unknown input, a study with no cross-section, or a design that cannot be built.
    """
    require_study(study)
    return CrossSection.of(Design.of(study, inputs)).as_dataset()
