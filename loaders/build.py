"""A source in, a snapshot out."""

from pathlib import Path

import msgspec

from index.errors import InputError
from index.records import Records
from index.snapshot import container
from loaders.compile.snapshot import STEPS, compile_snapshot
from loaders.guessing.survey import survey
from loaders.load import Progress, load
from loaders.proving.answers import prove_answers
from loaders.reading.catalog import Catalog, refuse_remote
from loaders.source import Source, read_source


def find_source(path: str, catalog: Catalog) -> tuple[Source, str]:
    """The source that a path is or holds, and the mapping as text if it had to be recognised."""
    refuse_remote(path)
    file = Path(path) / "lvf.toml" if Path(path, "lvf.toml").is_file() else Path(path)
    if file.suffix.lower() == ".toml":
        return read_source(file), ""
    found = survey(
        [str(file)], file if file.is_dir() and file.suffix.lower() != ".gdb" else file.parent, catalog
    )
    if found.questions:
        raise InputError(
            f"{found.questions[0]}\nRun `lvf init {path}`, and settle it in the lvf.toml that it writes."
        )
    return found.source, found.toml()


def step_count(source: Source) -> int:
    return len(source.layers) + STEPS + 2


def write_snapshot(records: Records, output: Path, progress: Progress = lambda _: None) -> str:
    header, columns = compile_snapshot(records, progress)
    progress("Trying its own addresses")
    prove_answers(header, columns, records.own_addresses)
    progress(f"Writing {output}")
    return container.write(output, msgspec.to_builtins(header), columns)


def build(source: Path, output: Path) -> str:
    """Compile a snapshot, and return its id."""
    with Catalog() as catalog:
        return write_snapshot(load(find_source(str(source), catalog)[0], catalog), output)
