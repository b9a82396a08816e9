"""A made-up state: a square of sample counties that share their borders, each with a delivery of its own."""

from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

from loaders.sample.county_generator import CountyPosition, count_townships, generate_county
from loaders.sample.schema_writers import write_nena

COUNTIES_ACROSS = 6
SOUTH_WEST = (372_000.0, 4_107_000.0)  # from here, ten million sites just fit West Virginia's bounds
_NAME_STARTS, _NAME_ENDS = "Arl Bex Cros Delm Ev Fol".split(), "ard ean ick on ora us".split()


def county_folder(state: Path, number: int) -> Path:
    return state / f"county-{number + 1:02}"


def write_state(folder: Path, sites: int, across: int = COUNTIES_ACROSS) -> Path:
    """Returns its lvf.toml. What was written before is kept."""
    source, numbers = folder / "lvf.toml", range(across**2)
    if not source.exists():
        each = -(-sites // len(numbers))
        with ProcessPoolExecutor() as pool:
            list(pool.map(_write_county, repeat(folder), numbers, repeat(each), repeat(across)))
        source.write_text(
            "".join(f'[[counties]]\npath = "{county_folder(folder, n).name}"\n' for n in numbers)
        )
    return source


def _write_county(state: Path, number: int, sites: int, counties_across: int) -> None:
    folder, (townships, across) = county_folder(state, number), count_townships(sites)
    if not (folder / "lvf.toml").exists():
        row, column = divmod(number, counties_across)
        name = f"{_NAME_STARTS[row]}{_NAME_ENDS[column]} County"
        county = generate_county(
            sites,
            number + 1,
            CountyPosition(name, SOUTH_WEST, row * across, column * across, number * townships),
        )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "county.gpkg").unlink(missing_ok=True)
        (folder / "lvf.toml").write_text(write_nena(county, folder))
