"""The model, its limits, and what the report was made from."""

from pilenet.pipelines.report.subject import StoredSubject, Subject
from pilenet.results.language.text import fixed
from pilenet.results.report.document import Block, Bullets, Paragraph, Section
from pilenet.results.tables.table import Table
from pilenet.results.version import pilenet_version
from pilenet.solvers.messages import Message

_SOURCES = {"grid": Message("a grid"), "table": Message("a table of cases")}


def section(subject: Subject) -> Section:
    model = subject.study.model
    about = Message(
        "The model is {name}: {summary}. Source: {source}.",
        name=model.name,
        summary=fixed(model.summary),
        source=model.source,
    )
    rows = [(Message("Study file"), subject.study_file), (Message("Reported by"), f"pilenet {pilenet_version()}")]
    if isinstance(subject, StoredSubject):
        manifest = subject.store.manifest
        source = _SOURCES.get(manifest.source["kind"], Message("a sample"))
        rows += [
            (Message("Designs"), Message("{count:,}, from {source}", count=subject.store.designs, source=source)),
            (Message("Swept by"), f"pilenet {manifest.pilenet_version}"),
            (Message("Study fingerprint"), manifest.fingerprint[:16]),
        ]
    blocks: list[Block] = [
        Paragraph(about),
        Bullets([*map(fixed, model.limits)]),
        Table.of((), rows, title=Message("This report")),
    ]
    return Section("method", Message("Method and its limits"), blocks)
