"""Why no cheaper design will do: for each target and check, the best stored design that fails it alone."""

from collections.abc import Iterator

from pilenet.pipelines.evaluation.design import Design, Margin
from pilenet.pipelines.report.subject import Subject
from pilenet.pipelines.search.stored import meets
from pilenet.results.store.manifest import DESIGN
from pilenet.results.store.queries import TABLE, fetch, literal, quoted


def kept_out(subject: Subject) -> Iterator[tuple[Design, Margin]]:
    """Each such design, best first, with its one failed margin. Nothing where the store lacks the columns."""
    study, winner = subject.study, subject.design
    needs = [margin.requirement for margin in winner.margins]
    is_stored = {need.column for need in needs} <= set(subject.store.rows.schema.names) and not subject.is_from_search
    if not (needs and is_stored and winner.feasible):
        return
    objective, inputs = quoted(study.minimize), ", ".join(map(quoted, winner.inputs))
    missed = " ".join(f"WHEN NOT {meets(need)} THEN {number}" for number, need in enumerate(needs))
    misses = " + ".join(f"(NOT {meets(need)})::INTEGER" for need in needs)
    statement = (
        f"SELECT DISTINCT ON (CASE {missed} END) {inputs} FROM {TABLE} "
        f"WHERE {objective} < {literal(winner.values[study.minimize])} AND {misses} = 1 "
        f"ORDER BY {objective}, {DESIGN.name}"
    )
    for row in fetch([subject.store.rows], statement).to_pylist():
        design = Design.of(study, row)
        failed = [margin for margin in design.margins if margin.verdict != "passed"]
        # A store of another release may hold results that this one does not reach.
        if len(failed) == 1:
            yield design, failed[0]
