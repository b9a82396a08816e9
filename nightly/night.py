"""From a source to the store."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from index.errors import InputError
from loaders.build import find_source, parts_for, read_records, write_snapshot
from loaders.reading.catalog import Catalog
from nightly.counties import reload_counties
from publishing.gating.gate import Terms
from publishing.publication import Outcome, publish
from publishing.storing import history
from publishing.storing.history import Event
from publishing.storing.shelves import Folder
from publishing.storing.store import Store
from publishing.storing.writer import in_turn, writable

PARTS = "parts"


def reload(
    path: str,
    store: Store,
    terms: Terms,
    keep: int,
    report: Callable[[str], None],
    parts_folder: Path | None = None,
) -> Outcome:
    if isinstance(shelf := writable(store), Folder):
        parts_folder = parts_folder or shelf.path / PARTS
    with Catalog(report) as catalog:
        source, mapping = find_source(path, catalog)
        if mapping:
            report(f"There is no lvf.toml, so this mapping was recognised.\n\n{mapping}")
        parts = parts_for(source, parts_folder, report)
        if source.counties:
            return reload_counties(source, catalog, parts, store, terms, keep)
        with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
            built = Path(scratch, "new.lvf")
            write_snapshot(
                read_records(source, catalog, parts, report),
                built,
                parts,
                lambda step: report(step.replace(str(built), "the snapshot")),
            )
            report("Replaying the current snapshot's answers")
            return publish(store, built, terms, keep)


def record_failure(store: Store, error: InputError) -> Outcome:
    """A night with nothing to judge is a refusal too, so that the services raise the alarm."""
    event = Event(history.now(), "refused", "", reasons=[str(error)])
    try:
        in_turn(store, lambda writer: writer.refuse(event))
    except InputError as other:
        return Outcome(event, notes=[] if str(other) == str(error) else [str(other)])
    return Outcome(event)
