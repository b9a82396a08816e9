"""From a layer's mapped columns to the clean ones that a snapshot is compiled from.

Afterwards a centerline has every by-side field as `_left` and `_right`, its ranges as integers,
and `sided`; a site has `number` and `number_form`; a zone has `services`.
"""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import shapely

from index.errors import InputError
from index.records import BY_SIDE, SEPARATOR, SERVICES, SIDES, Array, Column, combine, distinct_rows
from index.snapshot.rows import Parity, RoadClass
from index.words.keys import Speller
from index.words.numbers import affix_key
from index.words.places import PLACE_PARTS
from index.words.streets import STREET_PARTS
from index.words.text import tidy
from index.words.units import WITHIN_PARTS
from loaders import assembling, values
from loaders.draft import Draft

NAMING = ("street", *STREET_PARTS, "aliases", "former_streets", "msag_street")
# Zeros are placeholders if they are this many, and more than this share of a layer's sites...
FEWEST_PLACEHOLDERS, MOST_REAL_ZEROS = 3, 0.02
MOST_REPEATED_ZEROS = 0.2  # ...or if this share of them repeat an address at another point
_SPELLER = Speller()
_SERVICE_WORDS = {
    "police": "law",
    "law": "law",
    "fire": "fire",
    "ems": "ems",
    "ambulance": "ems",
    "psap": "psap",
}
_SERVICE_URN = re.compile(
    r"urn:(?:service|(?:emergency|nena):service):(?:(?:sos|responder)(?:\.([\w-]+).*)?|psap)"
)


def apply_defaults(draft: Draft, defaults: Mapping[str, str]) -> None:
    """Give each side of a centerline its own fields, and fill in the place elements that are blank."""
    if draft.kind == "centerlines":
        for name in BY_SIDE:
            if (both := draft.columns.pop(name, None)) is not None:
                for side in SIDES:
                    draft.columns[f"{name}_{side}"] = draft[f"{name}_{side}"].otherwise(both)
    for name in ("county",) if draft.kind == "zones" else (*PLACE_PARTS, "esn"):
        for column in (name + ending for ending in _endings(draft)):
            if column in draft.columns:
                draft.columns[column] = draft[column].map(values.esn if name == "esn" else values.present)
            if name in defaults:
                default = Column.constant(tidy(defaults[name]), len(draft))
                draft.columns[column] = draft[column].otherwise(default)


def _endings(draft: Draft) -> tuple[str, ...]:
    return ("_left", "_right") if draft.kind == "centerlines" else ("",)


def clean(draft: Draft) -> None:
    _clean_dates(draft)
    for name in ("id", "exception"):
        draft.columns[name] = values.wholes(draft[name])
    if draft.kind == "zones":
        _clean_zones(draft)
        return
    if draft.kind == "sites":
        _split_addresses(draft)
    assembling.other_names(draft)
    for ending in _endings(draft):
        _clean_street(draft, ending)
    if draft.kind == "centerlines":
        _clean_centerlines(draft)
        assembling.by_parity(draft)
    for ending in _endings(draft):
        _clean_place(draft, ending)
    if draft.kind == "sites":
        _clean_sites(draft)


def _clean_dates(draft: Draft) -> None:
    for name in ("effective", "expire"):
        written = draft[name]
        draft.columns[name] = written.map(values.moment)
        if values.UNREADABLE in draft[name].values:
            unread = np.flatnonzero(draft[name].array(lambda v: v == values.UNREADABLE, bool))
            if len(unread):
                raise InputError(
                    f"{draft.title}, row {draft.rows[unread[0]]}: the {name} date "
                    f"'{written[unread[0]]}' is unclear. Write it as year-month-day, such as 2030-07-01."
                )
            draft.blank(np.ones(len(draft), bool), name)


def _clean_street(draft: Draft, ending: str) -> None:
    columns = draft.columns
    for part in STREET_PARTS:
        if part != "name" and part + ending in columns:
            columns[part + ending] = columns[part + ending].map(values.present)
    has_types = any(part + ending in columns for part in ("pre_type", "post_type"))
    whole, name = draft["street" + ending], draft["name" + ending]
    if has_types and "name" + ending in columns:
        if "street" + ending in columns and ending != "_right":
            differences = combine(_name_difference, whole, *(draft[part + ending] for part in STREET_PARTS))
            draft.note(differences.filled() & name.filled(), "full_name_mismatch", differences)
        draft.blank(name.filled(), "street" + ending)
        draft.blank(~name.filled(), *(part + ending for part in STREET_PARTS))
        return

    # Without a column of its own, the type is somewhere in the name, which must be split later.
    def assembled(street: str, *parts: str) -> str:
        if street and "name" + ending in columns:
            return street
        core = street or parts[STREET_PARTS.index("name")]
        words = (core if part == "name" else text for part, text in zip(STREET_PARTS, parts, strict=True))
        return " ".join(filter(None, words)) if core else ""

    columns["street" + ending] = combine(assembled, whole, *(draft[part + ending] for part in STREET_PARTS))
    for part in STREET_PARTS:
        columns.pop(part + ending, None)


def _name_difference(whole: str, *parts: str) -> str:
    joined = " ".join(filter(None, parts))
    if whole in ("", joined) or _SPELLER.name_key(whole) == _SPELLER.name_key(joined):
        return ""
    return f"Its whole name is '{whole}', but its parts, which are what is used, make '{joined}'."


def _clean_place(draft: Draft, ending: str) -> None:
    name = "municipality" + ending
    draft.blank(draft[name].array(lambda text: text.upper() == "UNINCORPORATED", bool), name)
    name = "postal_code" + ending
    if name in draft.columns:
        written = draft[name]
        cleaned = combine(
            partial(values.postal_code, usual_zeros=_usual_zeros(draft)), written, draft["state" + ending]
        )
        unread = cleaned.array(lambda code: code == values.UNREADABLE, bool)
        draft.note(
            unread,
            "bad_domain",
            written.map(lambda code: f"'{code}' is not a ZIP code for its state, so it was left out."),
        )
        draft.columns[name] = cleaned
        draft.blank(unread, name)


def _usual_zeros(draft: Draft) -> int:
    """ZIP codes start with a zero only in the north-east, and with two only in the Caribbean."""
    points = draft.geometry if draft.kind == "sites" else shapely.bounds(draft.geometry)[:, :2]
    lon, lat = np.median(points, axis=0)
    return int(-75.6 < lon < -66.8 and 38.8 < lat < 47.5) + 2 * int(-68 < lon < -64 and 17 < lat < 19)


def _part(column: Column, position: int) -> Column:
    return column.map(lambda text: text.split(SEPARATOR)[position] if SEPARATOR in text else "")


def _split_addresses(draft: Draft) -> None:
    if "address" not in draft.columns:
        return
    town = draft["community"].otherwise(draft["postal_community"]).otherwise(draft["municipality"])
    split = combine(values.split_address, draft.columns.pop("address"), town)
    for position, name in enumerate(("postal_community", "state", "postal_code"), 3):
        own = combine(lambda text, known: text * (text != known), _part(split, position), town)
        if own.filled().any():
            draft.columns[name] = draft[name].otherwise(own)
    draft.columns["number"] = draft["number"].otherwise(_part(split, 0))
    if "name" not in draft.columns and "street" not in draft.columns:
        for part in STREET_PARTS:
            draft.columns.pop(part, None)
    draft.columns["street"] = draft["street"].otherwise(_part(split, 1))
    draft.columns["unit"] = draft["unit"].otherwise(_part(split, 2))


def _clean_sites(draft: Draft) -> None:
    columns = draft.columns
    for name in (
        "unit",
        "unit_type",
        "building",
        "floor",
        "room",
        "milepost",
        "landmark",
        "site_type",
        "location_info",
    ):
        columns[name] = values.wholes(draft[name])
    columns["unit"] = combine(
        lambda kind, unit: f"{kind} {unit}".strip(), columns.pop("unit_type"), draft["unit"]
    )
    _one_site_for_each_number(draft)
    columns, written = draft.columns, draft["number"]
    numbers = combine(values.house_number, draft["number_prefix"], written, draft["number_suffix"])
    columns["number"] = _part(numbers, 0)
    forms = numbers.map(lambda text: text.partition(SEPARATOR)[2])
    columns["number_form"] = forms.map(lambda form: form if form.strip(SEPARATOR) else "")
    unread = numbers.array(lambda text: text == values.UNREADABLE, bool)
    draft.skip(unread, "bad_domain", written.map(lambda text: f"'{text}' is not a house number."))
    has_street = draft["name"].filled() | draft["street"].filled()
    draft.blank(~has_street, "number", "number_form")
    placeholder = _placeholder_zeros(draft)
    draft.blank(placeholder, "number", "number_form")
    # A building with no address is known by its name.
    unnumbered = ~draft["number"].filled()
    draft.set_where(unnumbered, "landmark", draft["landmark"].otherwise(draft["building"]))
    draft.blank(unnumbered & ~has_street, "milepost")
    findable = ~unnumbered | draft["milepost"].filled() | draft["landmark"].filled()
    reasons = ["It has no street name.", "It has no house number.", "This layer uses 0 for no house number."]
    draft.skip(~findable, "missing_value", Column(has_street.astype(np.int32) + placeholder, reasons))


def _one_site_for_each_number(draft: Draft) -> None:
    lists = [values.several_numbers(text) for text in draft["number"].values]
    if any(len(numbers) > 1 for numbers in lists):
        by_row = [lists[code] for code in draft["number"].codes.tolist()]
        draft.keep(np.repeat(np.arange(len(draft)), [len(numbers) for numbers in by_row]))
        draft.columns["number"] = Column.of(number for numbers in by_row for number in numbers)


def _placeholder_zeros(draft: Draft) -> Array:
    """The sites numbered 0, if the layer uses 0 for "no number".

    A real 0 is rare, and a street has only one: Cambridge has seven in 20,000 sites.
    """
    is_zero = draft["number"].array("0".__eq__, bool) & ~draft["number_form"].map(_affixes_of).filled()
    rows = np.flatnonzero(is_zero)
    if len(rows) < 2:
        return np.zeros(len(draft), bool)
    address = [draft[name].take(rows) for name in ("street", *STREET_PARTS, *PLACE_PARTS, *WITHIN_PARTS)]
    addresses = distinct_rows(address)[0]
    points = len(np.unique(np.column_stack([addresses, draft.geometry[rows].round(3)]), axis=0))
    repeats = points - len(set(addresses.tolist()))
    is_common = len(rows) >= FEWEST_PLACEHOLDERS and len(rows) > MOST_REAL_ZEROS * len(draft)
    placeholder: Array = is_zero & (is_common or repeats >= MOST_REPEATED_ZEROS * len(rows))
    return placeholder


def _affixes_of(form: str) -> str:
    return "".join(form.split(SEPARATOR)[:2])


def _clean_centerlines(draft: Draft) -> None:
    columns = draft.columns
    classes = draft["road_class"].array(values.road_class, np.int32)
    columns["road_type"] = draft["road_class"]
    columns["road_class"] = Column(classes, [str(int(kind)) for kind in RoadClass])
    has_sides = np.zeros(len(draft), bool)
    for side in SIDES:
        has_sides |= draft[f"to_{side}"].array(_is_positive, bool) | draft[f"from_{side}"].array(
            _is_positive, bool
        )
    sideless = ~has_sides & (draft["from"].filled() | draft["to"].filled())
    columns["sided"] = Column((~sideless).astype(np.int32), ["0", "1"])
    for end in ("from", "to"):
        draft.set_where(sideless, f"{end}_left", draft[end])
        columns[f"{end}_level"] = draft[f"{end}_level"].map(values.whole)
    unaddressable = classes == RoadClass.UNADDRESSABLE
    for side in SIDES:
        draft.blank(unaddressable, f"from_{side}", f"to_{side}", *(f"{name}_{side}" for name in NAMING))
        _clean_range(draft, side)
    named = [draft[f"name_{side}"].filled() | draft[f"street_{side}"].filled() for side in SIDES]
    ranged = [draft[f"parity_{side}"].array(int, int) > 0 for side in SIDES]
    nameless = (ranged[0] & ~named[0]) | (ranged[1] & ~named[1])
    draft.note(
        nameless, "missing_value", "It has an address range but no street name, so nothing matches it."
    )


def _is_positive(text: str) -> bool:
    return (values.range_end(text) or ("", 1))[1] > 0


def _clean_range(draft: Draft, side: str) -> None:
    names = [f"{name}_{side}" for name in ("from", "to", "number_prefix", "parity")]
    ranges = combine(partial(_range, side), *(draft[name] for name in names))
    for position, name in enumerate(names):
        draft.columns[name] = _part(ranges, position)
    draft.note(_part(ranges, 4).filled(), "bad_domain", _part(ranges, 4))
    name = f"valid_{side}"
    unknown = draft[name].array(lambda text: values.flag(text) is None, bool)
    draft.note(
        unknown,
        "bad_domain",
        draft[name].map(
            lambda text: f"The {side} side's valid flag is '{text}', not Y or N. It is taken as N."
        ),
    )
    draft.columns[name] = draft[name].map(lambda text: str(int(bool(values.flag(text)))))


def _range(side: str, first: str, last: str, prefix: str, written_parity: str) -> str:
    """From, to, prefix, parity and any complaint, joined."""
    ends, complaint = (values.range_end(first), values.range_end(last)), ""
    if ends[0] is None or ends[1] is None or (ends[0][0] != ends[1][0] and min(ends[0][1], ends[1][1]) > 0):
        complaint = f"The {side} range '{first}' to '{last}' cannot be read, so it holds no addresses."
        return SEPARATOR.join(("-1", "-1", "", "0", complaint))
    (own_prefix, start), (_, stop) = ends[0], ends[1]
    parity = values.parity(written_parity)
    if parity == -2:
        complaint = f"The {side} parity '{written_parity}' is not O, E, B or Z. The range's ends decide."
    if parity < 0:
        parity = Parity.BOTH if (start - stop) % 2 else Parity.ODD if start % 2 else Parity.EVEN
    low, high = max(min(start, stop), 1), max(start, stop)
    if min(start, stop) < 0 or high < 1 or (low == high and not parity & (1 if low % 2 else 2)):
        parity = Parity.NONE
    prefix = own_prefix or affix_key(values.whole(prefix))
    return SEPARATOR.join((str(start), str(stop), prefix, str(int(parity)), complaint))


def service_of(text: str) -> str:
    """psap, law, fire or ems, from one of those words or a service URN; blank for any other."""
    text = text.lower()
    if urn := _SERVICE_URN.fullmatch(text):
        text = urn[1] or "psap"
    return _SERVICE_WORDS.get(text, "")


def _clean_zones(draft: Draft) -> None:
    columns = draft.columns
    columns["esn"] = draft["esn"].map(values.esn)
    mapped = [service for service in SERVICES if service in columns or f"{service}_uri" in columns]
    named = draft["service"].map(service_of)
    for service in SERVICES:
        is_it = named.array(service.__eq__, bool)
        for ending in ("", "_uri"):
            draft.set_where(is_it, service + ending, draft["agency" + ending])
            columns[service + ending] = columns[service + ending].map(values.whole)
    columns["services"] = named.map(lambda service: " ".join(sorted({*mapped, service} - {""})))
    draft.blank(named.filled(), "agency", "agency_uri")
    has_shape = ~shapely.is_missing(draft.geometry)
    draft.skip(~has_shape & ~draft["esn"].filled(), "missing_value", "It has no ESN.")
    says_something = draft["esn"].filled() | draft["services"].filled() | draft["service"].filled()
    draft.skip(~says_something, "missing_value", "It has no ESN and no service.")
