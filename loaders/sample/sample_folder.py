"""A made-up county, for demonstrations, tests and benchmarks."""

from pathlib import Path

from index.errors import InputError, did_you_mean
from loaders.sample import schema_writers
from loaders.sample.county_generator import SampleCounty, generate_county

DEFAULT_SAMPLE_SITES, MAX_SAMPLE_SITES = 8000, 2_000_000
SAMPLE_SCHEMAS = tuple(schema_writers.WRITERS)
_FIRST_LINE = "# A made-up county, written by `lvf sample`."


def write_sample(
    folder: Path, sites: int = DEFAULT_SAMPLE_SITES, seed: int = 1, schema: str = "nena"
) -> SampleCounty:
    if schema not in SAMPLE_SCHEMAS:
        raise InputError(f"A sample cannot be written as '{schema}'. {did_you_mean(schema, SAMPLE_SCHEMAS)}")
    if not 1 <= sites <= MAX_SAMPLE_SITES:
        raise InputError(f"--sites must be from 1 to {MAX_SAMPLE_SITES:,}.")
    source = folder / "lvf.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_ours = source.is_file() and source.read_bytes().startswith(_FIRST_LINE.encode())
        if not is_ours and (
            source.exists() or any((folder / name).exists() for name in schema_writers.SAMPLE_FILES)
        ):
            raise InputError(
                f"{folder} already holds a county's files, which would be overwritten. Give another folder."
            )
        for name in schema_writers.SAMPLE_FILES:
            for part in folder.glob(f"{Path(name).stem}.*"):
                if part.suffix in (".gpkg", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".xml", ".csv"):
                    part.unlink()
        county = generate_county(sites, seed)
        source.write_text(_FIRST_LINE + "\n", "utf-8")
        source.write_text(f"{_FIRST_LINE}\n{schema_writers.WRITERS[schema](county, folder)}", "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write the sample to {folder}: {error.strerror}.") from None
    return county
