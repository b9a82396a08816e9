"""Finding what tells one site from another at an address: its unit, its suffix, its landmark."""

import numpy as np

from index.records import Array
from index.words.places import CITY_PARTS
from index.words.streets import STREET_PARTS
from index.words.text import fold
from index.words.units import DESIGNATORS, WITHIN_PARTS
from recognising import looks
from recognising.answer_keys import NUMBER_PARTS
from recognising.reading import Reading
from recognising.sample import Cells, groups_of

_IDENTITY = (
    "address",
    *NUMBER_PARTS,
    "street",
    *STREET_PARTS,
    *WITHIN_PARTS,
    "unit_type",
    *CITY_PARTS,
    "postal_code",
)
TELLING = 0.3  # the share of look-alike rows that a column must tell apart


def read_units(reading: Reading) -> None:
    reading.take_by_heading(("unit", "unit_type", "building", "floor", "room"))
    labelled = reading.unheaded(lambda cells: cells.share(looks.is_a_labelled_unit) >= looks.MOSTLY)
    reading.take("unit", labelled[:1], "its values are units")
    fractions = reading.unheaded(
        lambda cells: (
            cells.fullness < 0.5
            and cells.share(looks.is_a_suffix) >= looks.MOSTLY
            and cells.share(lambda t: "/" in t)
        )
    )
    if reading.has("number"):
        reading.take("number_suffix", fractions[:1], "its values are letters and fractions")


def read_landmarks(reading: Reading) -> None:
    sample = reading.sample
    if names := reading.headed("landmark"):
        names.sort(key=lambda column: -sample[column].count)
        if reading.take("landmark", names[:1]) and names[1:]:
            reading.put("landmark_aliases", names[1:], "its heading numbers it after the landmark's")
    reading.take_by_heading(("milepost", "site_type", "location_info"))
    for field, test, least, why in (
        ("milepost", looks.is_a_marker, looks.MOSTLY, "its values are mile markers"),
        ("site_type", looks.has_a_word_of(looks.SITE_TYPES), looks.MOSTLY, "its values are kinds of site"),
        ("location_info", looks.tells_the_way, 0.5, "its values tell the way"),
    ):
        found = [
            column
            for column in reading.unheaded(bool)
            if not reading.has(field) and sample[column].share(test) >= least
        ]
        reading.take(field, found[:1], why)
    if not reading.has("landmark"):
        reading.take(
            "landmark", reading.unheaded(_are_landmarks)[:1], "its values name schools, parks and the like"
        )


def _are_landmarks(cells: Cells) -> bool:
    return (
        cells.fullness < 0.5
        and 3 * cells.distinct > cells.count
        and cells.share(lambda text: " " in text and looks.is_a_name(text)) >= looks.MOSTLY
        and cells.share(looks.has_a_word_of(looks.LANDMARK_WORDS)) >= 0.25
        and cells.share(lambda text: text.split()[-1].upper() in ("ST", "RD", "AVE", "DR", "LN")) < 0.3
    )


def tell_look_alikes_apart(reading: Reading) -> None:
    """Sites that now have one address, and differ in a column that is not read, show what that column is."""
    for _ in range(2):  # a suffix, and a unit
        number = reading.cells("number", "address")
        if number is None:
            return
        groups = groups_of([cells for field in _IDENTITY if (cells := reading.cells(field))])
        alike = (np.bincount(groups)[groups] > 1) & number.column.array(
            lambda text: text[:1] not in "0-", bool
        )
        if not alike.any() or not _take_the_most_telling(reading, groups, alike):
            return


def _told_apart(cells: Cells, groups: Array, alike: Array) -> int:
    """How many look-alike rows are in a group within which a column varies."""
    pairs = np.unique(groups[alike].astype(np.int64) << 32 | cells.codes[alike])
    return int((np.bincount(pairs >> 32, minlength=groups.max() + 1)[groups[alike]] > 1).sum())


def _take_the_most_telling(reading: Reading, groups: Array, alike: Array) -> bool:
    sample = reading.sample
    told = {column: _told_apart(sample[column], groups, alike) for column in reading.unheaded(bool)}
    for column in sorted(told, key=lambda column: (-told[column], sample[column].count)):
        cells, why = sample[column], f"it tells apart {told[column]:,} sites that would share an address"
        if not told[column]:
            break
        # An id tells every row apart. A unit or a suffix is mostly blank where an address has one site.
        elsewhere = (
            cells.filled[~alike].mean() if not alike.all() else float(cells.distinct == cells.count > 20)
        )
        is_theirs = elsewhere < 0.8 and told[column] >= TELLING * min(int(alike.sum()), cells.count)
        if is_theirs and (field := _what_it_is(reading, cells)):
            reading.put(field, [column], why)
            if field == "number_suffix" and not reading.has("unit"):
                reading.doubt(column, "is taken as the number's suffix, but could be the unit", "unit")
            return True
        could_be_the_town = cells.share(looks.could_be_a_town) >= 0.9 and cells.distinct <= max(
            cells.count / 4, 3
        )
        if could_be_the_town and told[column] >= 0.8 * alike.sum() and not reading.has(*CITY_PARTS):
            reading.doubts = [doubt for doubt in reading.doubts if doubt.column != column]
            reading.doubt(column, f"could be the town, since {why}, but is not read", "community")
    return False


def _what_it_is(reading: Reading, cells: Cells) -> str:
    options = {
        "number_suffix": reading.has("number") and cells.share(looks.is_a_suffix) >= 0.9,
        "unit": cells.share(looks.could_be_a_unit) >= looks.MOSTLY,
        "unit_type": cells.share(lambda text: fold(text) in DESIGNATORS) >= 0.9,
    }
    return next((field for field, fits in options.items() if fits and not reading.has(field)), "")
