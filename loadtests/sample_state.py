"""Generate a state: a square grid of sample counties that share their borders, each in its own folder."""

import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from loaders.sample.county_generator import count_townships, generate_county
from loaders.sample.nena_writer import write_nena
from loaders.sample.sample_records import CountyPosition

COUNTIES_ACROSS = 6
SOUTHWEST_CORNER = (372_000.0, 4_107_000.0)  # from here, ten million sites just fit West Virginia's bounds
# A county's name is its row's start and its column's end.
_NAME_STARTS = "Arl Bex Cros Delm Ev Fol".split()
_NAME_ENDS = "ard ean ick on ora us".split()


def county_folder(state: Path, number: int) -> Path:
    """Return the folder of a county. Counties are numbered from 0."""
    return state / f"county-{number + 1:02}"


def write_state(folder: Path, sites: int, counties_across: int = COUNTIES_ACROSS) -> Path:
    """Write a state with at least this many sites, and return its lvf.toml. Counties already written are kept."""
    source, numbers = folder / "lvf.toml", range(counties_across**2)
    if not source.exists():
        sites_per_county = math.ceil(sites / len(numbers))
        with ProcessPoolExecutor() as pool:
            list(pool.map(partial(_write_county, folder, sites_per_county, counties_across), numbers))
        source.write_text(
            "".join(f'[[counties]]\npath = "{county_folder(folder, number).name}"\n' for number in numbers)
        )
    return source


def _write_county(state: Path, sites: int, counties_across: int, number: int) -> None:
    folder = county_folder(state, number)
    if (folder / "lvf.toml").exists():
        return
    townships, townships_across = count_townships(sites)
    row, column = divmod(number, counties_across)
    name = f"{_NAME_STARTS[row]}{_NAME_ENDS[column]} County"
    position = CountyPosition(
        name, SOUTHWEST_CORNER, row * townships_across, column * townships_across, number * townships
    )
    county = generate_county(sites, number + 1, position)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "county.gpkg").unlink(missing_ok=True)  # an interrupted run may have left one
    (folder / "lvf.toml").write_text(write_nena(county, folder))
