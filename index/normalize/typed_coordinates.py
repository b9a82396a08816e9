"""Parses a typed point: a latitude and longitude, or a square of the US National Grid."""

import re
import threading
import warnings
from typing import NamedTuple

import mgrs

METERS_PER_DEGREE = 111_000
COARSE_PRECISION_M = 1000  # degrees whose last digit is this coarse are given a size, like a grid square

_LABELS = re.compile(r"LAT(?:ITUDE)?|LON(?:G|GITUDE)?|LNG|GPS|DEG(?:REES)?|MIN(?:UTES)?|SEC(?:ONDS)?")
_DIGITS_AND_PUNCTUATION = r"""\d\s.,;:=/()\[\]°º˚'"′″’”+\-−–"""
_COULD_BE_DEGREES = re.compile(rf"(?:[{_DIGITS_AND_PUNCTUATION}NSEW]|{_LABELS.pattern})+")
_NUMBER_OR_HEMISPHERE = re.compile(r"[+-]?\d+(?:\.\d+)?|[NSEW]")
_HYPHEN_IN_ANGLE = re.compile(r"(?<![.\d])(\d{1,3})-(?=\d)")  # 43-01-30
_ANGLE_PUNCTUATION = re.compile(r"[.°º˚'′-]")
_GRID_SQUARE = re.compile(
    r"(?:USNG|MGRS)?[\s:]*(\d{1,2})\s?([C-HJ-NP-X])\s*([A-HJ-NP-Z]{2})\s*(\d{2,10})\s*(\d{2,5})?\s*"
)
# Two angles in brackets, with any tag such as LL before them, or else two with four decimals each.
_EMBEDDED = re.compile(
    r"(?:=?\b(?P<tag>LL|L|GPS|LATLON|XY)\s*)?[(\[]\s*(?P<first>[+-]?\d[\d:.]*)\s*,\s*(?P<second>[+-]?\d[\d:.]*)\s*[)\]]"
    r"|(?<![\w.])(?P<pair>[+-]?\d{1,3}\.\d{4,}\s*[,/ ]\s*[+-]?\d{1,3}\.\d{4,})(?![\w.])"
)
_GRID_DIGITS_FOR_ONE_METER = 5
_GRID_LOCK = threading.Lock()  # the mgrs library keeps its state in globals


class TypedPoint(NamedTuple):
    """A WGS 84 point that a line could mean."""

    lon: float
    lat: float
    label: str
    size_m: int | None = None  # the side of a grid square, or the size of a coarse last digit
    is_guess: bool = False  # latitude and longitude were swapped, or the longitude's sign was changed


class _Angle(NamedTuple):
    degrees: float
    hemisphere: str
    precision: float  # the size of its last digit, in degrees


def parse_coordinates(text: str) -> tuple[TypedPoint, ...]:
    """Return the point that a whole line gives, then guesses at what it may have meant.

    Empty if it is not a point.
    """
    text = text.upper()
    if square := _GRID_SQUARE.fullmatch(text):
        return _parse_grid_square(*square.groups(""))
    if not _COULD_BE_DEGREES.fullmatch(text):
        return ()
    unlabeled = re.sub("[−–]", "-", _LABELS.sub(" ", text))
    angles = _parse_angles(_HYPHEN_IN_ANGLE.sub(r"\1 ", unlabeled))
    if len(angles) != 2 or max(angle.precision for angle in angles) >= 1:
        return ()
    lat, lon = angles
    if _has_wrong_hemisphere(lat, lon) or re.match(r"\W*(LON|LNG)", text):
        lat, lon = lon, lat
    return () if _has_wrong_hemisphere(lat, lon) else _list_possible_points(lat, lon)


def split_off_coordinates(text: str) -> tuple[str, str] | None:
    """Return the coordinates inside a line in capitals, and the rest of the line. None if it has none.

    In LL(-84:58:30.0,43:02:10.0) the longitude comes first, and the text that is returned says so.
    """
    match = _EMBEDDED.search(text)
    if match is None:
        return None
    point = match["pair"] or f"{match['first']}, {match['second']}"
    if match["tag"] and point.startswith("-"):
        point = f"LON {point}"
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" :,;-=")
    return (point, rest) if parse_coordinates(point) else None


def _has_wrong_hemisphere(lat: _Angle, lon: _Angle) -> bool:
    return lat.hemisphere in ("E", "W") or lon.hemisphere in ("N", "S")


def _list_possible_points(lat: _Angle, lon: _Angle) -> tuple[TypedPoint, ...]:
    """Return the point as typed, with the longitude's sign changed, and both of those with the angles
    swapped.
    """
    precision_m = round(max(lat.precision, lon.precision) * METERS_PER_DEGREE)
    size_m = precision_m if precision_m >= COARSE_PRECISION_M else None
    x, y = lon.degrees, lat.degrees
    variants = dict.fromkeys([(x, y), (-x, y), (y, x), (-y, x)])
    return tuple(
        TypedPoint(x, y, f"{y:.6f}, {x:.6f}", size_m, is_guess=rank > 0)
        for rank, (x, y) in enumerate(variants)
        if abs(y) <= 90 and abs(x) <= 180
    )


def _parse_angles(text: str) -> list[_Angle]:
    """Split text into two angles, and return those that are well formed.

    Hemisphere letters come either both before their numbers or both after. Without them, each angle gets half
    of the numbers.
    """
    parts = _NUMBER_OR_HEMISPHERE.findall(text)
    hemispheres = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if not part.isalpha()]
    if len(hemispheres) == 2:
        first_count = _count_numbers_in_first_angle(parts)
    elif hemispheres or len(numbers) % 2 or not _ANGLE_PUNCTUATION.search(text):
        return []
    else:
        first_count, hemispheres = len(numbers) // 2, ["", ""]
    angles = map(_parse_angle, (numbers[:first_count], numbers[first_count:]), hemispheres)
    return [angle for angle in angles if angle]


def _count_numbers_in_first_angle(parts: list[str]) -> int:
    """Return how many numbers come before the hemisphere letter that separates the two angles."""
    if parts[0].isalpha():
        parts = parts[1:]
    return next(position for position, part in enumerate(parts) if part.isalpha())


def _parse_angle(numbers: list[str], hemisphere: str) -> _Angle | None:
    """Parse degrees with any minutes and seconds. Only the last of the numbers may have decimals."""
    if not 1 <= len(numbers) <= 3 or any("." in number for number in numbers[:-1]):
        return None
    if any(not number[0].isdigit() or float(number) >= 60 for number in numbers[1:]):
        return None
    is_negative = numbers[0].startswith("-")
    if is_negative and hemisphere in ("N", "E"):
        return None
    degrees = sum(abs(float(number)) / 60**position for position, number in enumerate(numbers))
    decimals = len(numbers[-1].partition(".")[2])
    precision = 0.1**decimals / 60 ** (len(numbers) - 1)
    return _Angle(-degrees if is_negative or hemisphere in ("S", "W") else degrees, hemisphere, precision)


def _parse_grid_square(
    zone: str, band: str, square: str, easting: str, northing: str
) -> tuple[TypedPoint, ...]:
    """Return the middle of a grid square, or nothing if there is no such square."""
    if not northing:  # the two were written without a space
        half = len(easting) // 2
        easting, northing = easting[:half], easting[half:]
    if len(easting) != len(northing) or len(easting) < 2:
        return ()
    try:
        with _GRID_LOCK, warnings.catch_warnings():
            # For a square that is outside its latitude band, mgrs only warns. Make that an error.
            warnings.filterwarnings("error", message=".*MGRS", category=RuntimeWarning)
            lat, lon = mgrs.MGRS().toLatLon(f"{zone:0>2}{band}{square}{easting}{northing}")
    except (mgrs.core.MGRSError, RuntimeWarning):
        return ()
    size_m = 10 ** (_GRID_DIGITS_FOR_ONE_METER - len(easting))
    return (TypedPoint(lon, lat, f"{zone}{band} {square} {easting} {northing}", size_m),)
