"""One store, or several whose axes join, as one grid that is read a box at a time."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
import pyarrow as pa

from pilenet.results.exports.description import Description
from pilenet.results.plain import format_number
from pilenet.results.store.format1 import model_of
from pilenet.results.store.joining import joined_manifest, own_axes
from pilenet.results.store.layout import PartLayout
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.parts import open_part, part_path
from pilenet.results.store.queries import Rows
from pilenet.results.store.reader import Store
from pilenet.results.store.survey import require_sound
from pilenet.solvers.errors import InputError
from pilenet.solvers.quantities import Array

Types = Mapping[str, np.dtype]
PENDING = "pending"
# Two sweeps of one design agree only to the solver's accuracy, since one may take it from a table of its ground.
_AGREEMENT = 0.01


def places_at(layout: PartLayout, position: Sequence[int]) -> list[Array]:
    """The places along each axis of the part at this position among the parts."""
    along = zip(layout.shape, layout.part_shape, position, strict=True)
    return [np.arange(number * part, min((number + 1) * part, whole)) for whole, part, number in along]


@dataclass(frozen=True)
class _Member:
    """A store in a grid. For each of the grid's axes, `places` has where each value is on the store's own, or -1."""

    store: Store
    rows: Rows
    order: Sequence[int]  # for each of the grid's axes, which of the store's it is; fixed inputs come after those
    places: Sequence[Array] | None  # None where the store is the whole grid

    @cached_property
    def layout(self) -> PartLayout:
        own = self.store.manifest.layout
        fixed = (1,) * (len(self.order) - len(own.shape))
        return PartLayout(own.shape + fixed, own.part_shape + fixed)

    @cached_property
    def _finished(self) -> frozenset[range]:
        return frozenset(self.store.survey.finished)

    def boxes(self, types: Types, wanted: Sequence[Array]) -> Iterator[tuple[list[Array], dict[str, Array]]]:
        """What each finished part holds of a box: its places within the box, and its values."""
        own = wanted if self.places is None else [each[at] for each, at in zip(self.places, wanted, strict=True)]
        steps = [self.layout.part_shape[axis] for axis in self.order]
        numbers = [at // step for at, step in zip(own, steps, strict=True)]
        for position in product(*(np.flatnonzero(np.bincount(each + 1)[1:]).tolist() for each in numbers)):
            own_position = tuple(position[axis] for axis in np.argsort(self.order))
            if (designs := self.layout.part_at(own_position)) not in self._finished:
                continue
            within = [np.flatnonzero(each == number) for each, number in zip(numbers, position, strict=True)]
            shape = [len(at) for at in places_at(self.layout, own_position)]
            values = {
                name: each.reshape(shape).transpose(self.order) for name, each in self._read(designs, types).items()
            }
            for axis, (at, step, inside) in enumerate(zip(own, steps, within, strict=True)):
                if not np.array_equal(taken := at[inside] % step, np.arange(shape[self.order[axis]])):
                    values = {name: each.take(taken, axis) for name, each in values.items()}
            yield within, values

    def _read(self, designs: range, types: Types) -> dict[str, Array]:
        rows, path = self.rows, part_path(self.store.folder, designs)
        require_sound(self.store.folder, self.store.manifest, [designs])
        names = [name for name in types if name in rows.schema.names]
        if rows.read_part:
            table = pa.Table.from_batches([batch.select(names) for batch in rows.read_part(path)])
        else:
            with open_part(path, [name for name in names if rows.schema.field(name).type == "string"]) as part:
                table = part.read(names, use_threads=len(names) > 1)
        columns = {
            name: table[name].cast(pa.bool_()) if rows.schema.field(name).type == "bool" else table[name]
            for name in names
        }
        fixed = {name: pa.chunked_array([pa.repeat(rows.fixed[name], len(designs))]) for name in types.keys() - names}
        return {name: _as_numpy(column, types[name]) for name, column in (columns | fixed).items()}

    def design_sql(self, shape: Sequence[int]) -> str:
        """SQL for a row's number in a grid of this shape. Only an axis that moves it has a term."""
        terms = [DESIGN.name]
        for axis, (own, places) in enumerate(zip(self.order, self.places or (), strict=True)):
            shifts = np.arange(shape[axis]) * math.prod(shape[axis + 1 :]) - places * math.prod(
                self.layout.shape[own + 1 :]
            )
            if shifts[places >= 0].any():
                terms.append(self.along_sql(axis, shifts))
        return " + ".join(terms)

    def along_sql(self, axis: int, entries: Array) -> str:
        """SQL that gives each row the entry for its value along one of the grid's axes."""
        assert self.places
        own, shape = self.order[axis], self.layout.shape
        in_own_order = entries[np.argsort(self.places[axis])[-shape[own] :]]
        return f"{in_own_order.tolist()}[{DESIGN.name} // {math.prod(shape[own + 1 :])} % {shape[own]} + 1]"


def _as_numpy(column: pa.ChunkedArray, kind: np.dtype) -> Array:
    """A missing value becomes NaN, False, empty bytes or None."""
    if kind.kind == "S" or pa.types.is_dictionary(column.type):
        coded = column.dictionary_encode().combine_chunks()
        texts = [text.encode() if kind.kind == "S" else text for text in coded.dictionary.to_pylist()]
        return np.asarray(np.array([*texts, b"" if kind.kind == "S" else None], kind)[coded.indices.fill_null(-1)])
    return np.asarray((column.fill_null(False) if kind.kind == "b" else column).to_numpy(), kind)


class StoredGrid:
    """`rows` are the stores' own by default, or the same repriced. A sample or a table has the one axis `design`."""

    def __init__(self, stores: Sequence[Store], rows: Sequence[Rows] = ()) -> None:
        self.stores, rows = stores, rows or [store.rows for store in stores]
        self.manifest = joined_manifest(stores) if stores[1:] else stores[0].manifest
        self.axes, self.layout = self.manifest.axes, self.manifest.layout
        self.name = " and ".join(str(store.folder) for store in stores)
        self._members = [self._member(*each) for each in zip(stores, rows, strict=True)]
        self.rows, self.stored = rows[0], stores[0].stored
        if stores[1:]:
            self._join()
        self.complete = self.stored == self.layout.size

    def warn_of_problems(self) -> None:
        for store in self.stores:
            store.warn_of_problems()
        if not self.complete and all(store.complete for store in self.stores):
            logging.getLogger("pilenet").warning(
                "These stores hold %s of the %s combinations of their values; the rest are blank.",
                *(f"{self.stored:,}", f"{self.layout.size:,}"),
            )

    def require_unchanged(self) -> None:
        for store in self.stores:
            store.require_unchanged()

    def description(self, **facts: Any) -> Description:
        if self.stores[1:]:
            prints = " ".join(store.manifest.fingerprint for store in self.stores)
            facts |= {"fingerprint": prints, "designs": self.layout.size, "designs_stored": self.stored}
        return self.stores[0].description(self.rows, **facts)

    def read(self, types: Types, places: Sequence[Array]) -> dict[str, Array]:
        """Columns over the box that has these places along each axis. A design that is not stored is blank."""
        return self._read(self._members, types, places)

    def _read(self, members: Sequence[_Member], types: Types, places: Sequence[Array]) -> dict[str, Array]:
        shape = tuple(map(len, places))
        box: dict[str, Array] = {}
        for member in reversed(members):  # As in SQL, the first store that has a design gives it.
            for within, values in member.boxes(types, places):
                if len(members) == 1 and tuple(map(len, within)) == shape:
                    return values
                box = box or self.blank(types, shape)
                for name in types:
                    box[name][np.ix_(*within)] = values[name]
        return box or self.blank(types, shape)

    def blank(self, types: Types, shape: tuple[int, ...]) -> dict[str, Array]:
        texts = [field.name for field in self.rows.schema if field.type == "string"]
        blanks = {"f": np.nan, "b": False, "S": b""}
        return {
            name: np.full(shape, blanks.get(kind.kind, PENDING if name in texts else None), kind)
            for name, kind in types.items()
        }

    def _member(self, store: Store, rows: Rows) -> _Member:
        if not self.stores[1:]:
            return _Member(store, rows, range(len(self.layout.shape)), None)
        own = own_axes(store, self.axes)
        numbers = {name: {value: place for place, value in enumerate(values)} for name, values in own.items()}
        places = [np.array([numbers[name].get(value, -1) for value in values]) for name, values in self.axes.items()]
        return _Member(store, rows, [list(own).index(name) for name in self.axes], places)

    def _join(self) -> None:
        """Make the members' rows one table, numbered as the grid is, with each design once."""
        members, shape = self._members, self.layout.shape
        has = [[places >= 0 for places in member.places or ()] for member in members]
        repeated: list[list[str]] = [[] for _ in members]
        for first, second in combinations(range(len(members)), 2):
            shared = [np.flatnonzero(one & other) for one, other in zip(has[first], has[second], strict=True)]
            if all(map(len, shared)):
                self._require_agreement(members[first], members[second], shared)
                repeated[second].append(
                    " AND ".join(members[second].along_sql(*each) for each in enumerate(has[first]))
                )
        pieces = []
        for member, conditions in zip(members, repeated, strict=True):
            pieces.append(
                replace(member.rows, design=member.design_sql(shape), left_out=" OR ".join(conditions) or "false")
            )
        first_rows = members[0].rows
        added = [column for column in self.manifest.columns if column.name in self.axes]
        types = {DESIGN.name: pa.int64()} | {column.name: column.type_as_read for column in added}
        self.rows = replace(
            first_rows,
            schema=pa.schema(types | {field.name: field.type for field in first_rows.schema}),
            pieces=pieces,
            fixed={
                name: value
                for name, value in first_rows.fixed.items()
                if all(each.rows.fixed.get(name) == value for each in members)
            },
            quantities={**first_rows.quantities, **{column.name: column.quantity for column in added}},
            study={**first_rows.study, "sweep": self.axes}
            | {key: site for key, site in self.manifest.study.items() if key == "site"},
        )
        # Values that the same stores have are counted together. Stores that overlap are complete.
        kinds = [np.unique(np.array(along), axis=1, return_counts=True) for along in zip(*has, strict=True)]
        covered = sum(
            math.prod(int(count) for _, count in cell)
            for cell in product(*(zip(holders.T, counts, strict=True) for holders, counts in kinds))
            if np.all([holders for holders, _ in cell], axis=0).any()
        )
        self.stored = covered - sum(store.designs - store.stored for store in self.stores)

    def _require_agreement(self, first: _Member, second: _Member, shared: Sequence[Array]) -> None:
        pair = f"{first.store.folder} and {second.store.folder} overlap"
        if not (first.store.complete and second.store.complete):
            raise InputError(f"{pair}, and one is unfinished. Finish its sweep, or leave it out.")
        # Other results may be estimates, or as ill-conditioned as the depth at which a flat curve peaks.
        model = model_of(self.manifest.study)
        compared = ("status", "feasible", "cost", "carbon", model and model.outputs[0].name)
        types = {
            field.name: np.dtype(float if pa.types.is_floating(field.type) else object)
            for field in first.rows.schema
            if field.name in compared
        }
        layout = PartLayout.of(tuple(map(len, shared)), 2**18)
        for position in np.ndindex(layout.parts_along):
            places = [along[at] for along, at in zip(shared, places_at(layout, position), strict=True)]
            one, other = (self._read([member], types, places) for member in (first, second))
            for name, kind in types.items():
                differs = one[name] != other[name] if kind.kind == "O" else _differ(one[name], other[name])
                for at in map(tuple, np.argwhere(differs)[:1]):
                    design = ", ".join(
                        f"{axis} = {format_number(values[along[place]], 12)}"
                        for (axis, values), along, place in zip(self.axes.items(), places, at, strict=True)
                    )
                    raise InputError(
                        f"{pair} with other values: {name} is {format_number(one[name].item(at))} in one and "
                        f"{format_number(other[name].item(at))} in the other, at {design}. Sweep one of them again."
                    )


def _differ(one: Array, other: Array) -> Array:
    scale = np.abs(one[np.isfinite(one)]).max(initial=0)
    return np.asarray(~np.isclose(one, other, _AGREEMENT, _AGREEMENT / 10 * scale, equal_nan=True))
