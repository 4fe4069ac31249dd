"""The model, its limits, and what the report was made from."""

from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.results.language.text import translatable
from pilenet.results.report.document import Block, Bullets, Chapter, Paragraph
from pilenet.results.tables.table import Table
from pilenet.results.version import pilenet_version
from pilenet.solvers.messages import Listed, Message, Name
from pilenet.solvers.notation import symbols_in, where

_OF_LAYERS = ("Es", "cv", "ch", "qsik", "qpk", "fak")
_SOURCES = {"grid": Message("a grid"), "table": Message("a table of cases")}


def chapter(subject: Subject) -> Chapter:
    model = subject.study.model
    about = Message(
        "What is modelled: {summary}. Source: {source}.",
        summary=translatable(model.summary),
        source=model.source,
    )
    rows: list[tuple[str, str]] = [
        (Message("Model"), Name(model.name)),
        (Message("Study file"), subject.study_file),
        (Message("Reported by"), f"pilenet {pilenet_version()}"),
    ]
    if isinstance(subject, StoredSubject):
        manifest = subject.store.manifest
        source = _SOURCES.get(manifest.source["kind"], Message("a sample"))
        rows += [
            (Message("Designs"), Message("{count:,}, from {source}", count=subject.store.designs, source=source)),
            (Message("Swept by"), f"pilenet {manifest.pilenet_version}"),
            (Message("Study fingerprint"), manifest.fingerprint[:16]),
        ]
    symbols = where(symbol for symbol in symbols_in(" ".join(model.limits)) if symbol in _OF_LAYERS)
    never = Message("Never checked: {items}.", items=Listed(map(translatable, model.never_checked)))
    blocks: list[Block] = [
        Paragraph(about),
        Bullets([*map(translatable, model.limits), *[never] * bool(model.never_checked)]),
        *([Paragraph(symbols, "note")] if symbols else []),
        Table.of((), rows, title=Message("This report")),
    ]
    return Chapter("method", Message("Method and its limits"), blocks)
