"""Writes the sample county to a folder, with its lvf.toml. This is what `lvf sample` runs."""

from pathlib import Path

from index.errors import InputError, describe_file_error, did_you_mean
from loaders.sample.county_generator import generate_county
from loaders.sample.nena_writer import write_nena
from loaders.sample.sample_records import SampleCounty
from loaders.sample.shapefile_writers import write_michigan, write_nscaf
from loaders.sample.wvsams_writer import WV_LAYERS, WV_TABLES, write_wvsams

DEFAULT_SAMPLE_SITES, MAX_SAMPLE_SITES = 8000, 2_000_000
# A writer saves the county's files in a folder, and returns the text of their lvf.toml.
_WRITERS = {"nena": write_nena, "wvsams": write_wvsams, "michigan": write_michigan, "nscaf": write_nscaf}
SAMPLE_SCHEMAS = tuple(_WRITERS)
_SHAPEFILES = (*WV_LAYERS.values(), "centerlines", "structures", "roads", "civic_points", "zones")
_SAMPLE_FILES = (
    "county.gpkg",
    *(f"{name}.shp" for name in _SHAPEFILES),
    *(f"{name}.dbf" for name in WV_TABLES),
)
_DATA_SUFFIXES = (".gpkg", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".xml", ".csv")
_FIRST_LINE = "# A made-up county, written by `lvf sample`."  # marks a folder that may be overwritten


def write_sample(
    folder: Path, sites: int = DEFAULT_SAMPLE_SITES, seed: int = 1, schema: str = "nena"
) -> SampleCounty:
    """Generate a county, write it in the given schema, and return it.

    An earlier sample in the folder is replaced. Raises InputError if the folder has other data.
    """
    if schema not in SAMPLE_SCHEMAS:
        raise InputError(
            f"There is no sample in the schema '{schema}'. {did_you_mean(schema, SAMPLE_SCHEMAS)}"
        )
    if not 1 <= sites <= MAX_SAMPLE_SITES:
        raise InputError(f"--sites must be from 1 to {MAX_SAMPLE_SITES:,}.")
    config_path = folder / "lvf.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_real_data(folder)
        _remove_earlier_sample(folder)
        county = generate_county(sites, seed)
        # The mark is written first, so that an interrupted run can be repeated.
        config_path.write_text(f"{_FIRST_LINE}\n", "utf-8")
        config_text = _WRITERS[schema](county, folder)
        config_path.write_text(f"{_FIRST_LINE}\n{config_text}", "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write the sample to {folder}: {describe_file_error(error)}") from None
    return county


def _refuse_real_data(folder: Path) -> None:
    config_path = folder / "lvf.toml"
    is_sample = config_path.is_file() and config_path.read_bytes().startswith(_FIRST_LINE.encode())
    if not is_sample and any((folder / name).exists() for name in ("lvf.toml", *_SAMPLE_FILES)):
        raise InputError(
            f"{folder} already holds a county's files, which would be overwritten. Give another folder."
        )


def _remove_earlier_sample(folder: Path) -> None:
    """Delete the files that a sample in any schema would have, with their sidecar files."""
    for name in _SAMPLE_FILES:
        for path in folder.glob(f"{Path(name).stem}.*"):
            if path.suffix in _DATA_SUFFIXES:
                path.unlink()
