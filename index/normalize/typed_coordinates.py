"""A point that is typed: latitude and longitude, or a square of the US National Grid."""

import re
import threading
import warnings
from typing import NamedTuple

import mgrs

_LABELS = re.compile(r"LAT(?:ITUDE)?|LON(?:G|GITUDE)?|LNG|GPS|DEG(?:REES)?|MIN(?:UTES)?|SEC(?:ONDS)?")
_DIGITS_AND_PUNCTUATION = r"""\d\s.,;:=/()\[\]°º˚'"′″’”+\-−–"""
_COULD_BE_DEGREES = re.compile(rf"(?:[{_DIGITS_AND_PUNCTUATION}NSEW]|{_LABELS.pattern})+")
_NUMBER_OR_HEMISPHERE = re.compile(r"[+-]?\d+(?:\.\d+)?|[NSEW]")
_HYPHEN_WITHIN = re.compile(r"(?<![.\d])(\d{1,3})-(?=\d)")  # 43-01-30
_GRID_SQUARE = re.compile(
    r"(?:USNG|MGRS)?[\s:]*(\d{1,2})\s?([C-HJ-NP-X])\s*([A-HJ-NP-Z]{2})\s*(\d{2,10})\s*(\d{2,5})?\s*"
)
_GRID_LOCK = threading.Lock()  # the library keeps its state in globals
METERS_PER_DEGREE, COARSE_PRECISION_M = 111_000, 1000

# It only warns of a square that is not in its band, and would write that to standard error.
warnings.filterwarnings("error", category=RuntimeWarning, module="mgrs")


class TypedPoint(NamedTuple):
    lon: float
    lat: float
    label: str
    size_m: int | None = None  # of a grid square, or of the last digit where that is coarse
    is_guess: bool = False  # it has the two swapped, or a sign that was left out


class _Angle(NamedTuple):
    degrees: float
    hemisphere: str
    step: float  # of its last digit


def parse_coordinates(text: str) -> tuple[TypedPoint, ...]:
    """What a whole line says, then what it may have meant. Empty if it is no point."""
    text = text.upper()
    if square := _GRID_SQUARE.fullmatch(text):
        return _parse_grid_square(*square.groups(""))
    if not _COULD_BE_DEGREES.fullmatch(text):
        return ()
    angles = _parse_angles(_HYPHEN_WITHIN.sub(r"\1 ", re.sub("[−–]", "-", _LABELS.sub(" ", text))))
    if len(angles) != 2 or max(angle.step for angle in angles) >= 1:
        return ()
    lat, lon = angles
    if lat.hemisphere in ("E", "W") or lon.hemisphere in ("N", "S") or re.match(r"\W*(LON|LNG)", text):
        lat, lon = lon, lat
    if lat.hemisphere in ("E", "W") or lon.hemisphere in ("N", "S"):
        return ()
    size = round(max(lat.step, lon.step) * METERS_PER_DEGREE)
    x, y = lon.degrees, lat.degrees
    return tuple(
        TypedPoint(x, y, f"{y:.6f}, {x:.6f}", size if size >= COARSE_PRECISION_M else None, is_guess=at > 0)
        for at, (x, y) in enumerate(dict.fromkeys([(x, y), (-x, y), (y, x), (-y, x)]))
        if abs(y) <= 90 and abs(x) <= 180
    )


def _parse_angles(text: str) -> list[_Angle]:
    """Letters stand all before their numbers, or all after. Without them, each angle has half of the numbers."""
    parts = _NUMBER_OR_HEMISPHERE.findall(text)
    letters, numbers = [p for p in parts if p.isalpha()], [p for p in parts if not p.isalpha()]
    half = len(numbers) // 2
    if len(letters) == 2:
        half = next(at for at, part in enumerate(parts) if part.isalpha() and at) - parts[0].isalpha()
    elif letters or len(numbers) % 2 or not re.search(r"[.°º˚'′-]", text):
        return []
    found = map(_parse_angle, (numbers[:half], numbers[half:]), letters or ("", ""))
    return [angle for angle in found if angle]


def _parse_angle(numbers: list[str], hemisphere: str) -> _Angle | None:
    """Degrees, with any minutes and seconds. Only the last of them may have decimals."""
    if not 1 <= len(numbers) <= 3 or any("." in number for number in numbers[:-1]):
        return None
    is_negative = numbers[0].startswith("-")
    if any(not number[0].isdigit() or float(number) >= 60 for number in numbers[1:]) or (
        is_negative and hemisphere in ("N", "E")
    ):
        return None
    degrees = sum(abs(float(number)) / 60**at for at, number in enumerate(numbers))
    step = 0.1 ** len(numbers[-1].partition(".")[2]) / 60 ** (len(numbers) - 1)
    return _Angle(-degrees if is_negative or hemisphere in ("S", "W") else degrees, hemisphere, step)


def _parse_grid_square(zone: str, band: str, square: str, east: str, north: str) -> tuple[TypedPoint, ...]:
    if not north:
        east, north = east[: len(east) // 2], east[len(east) // 2 :]
    if len(east) != len(north) or len(east) < 2:
        return ()
    try:
        with _GRID_LOCK:
            lat, lon = mgrs.MGRS().toLatLon(f"{zone:0>2}{band}{square}{east}{north}")  # its middle
    except (mgrs.core.MGRSError, RuntimeWarning):
        return ()
    return (TypedPoint(lon, lat, f"{zone}{band} {square} {east} {north}", 10 ** (5 - len(east))),)
