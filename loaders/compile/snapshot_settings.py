"""Fits the settings from lvf.toml to the data, before they are stored in a snapshot."""

from collections.abc import Iterator

from msgspec.structs import replace

from index.normalize.name_keys import NameNormalizer
from index.normalize.place_names import CITY_PARTS, parse_town_name
from index.normalize.short_types import find_standard_short_types
from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import RecordSet
from index.settings import Settings
from index.snapshot.header import LoadNote


def fit_settings_to_data(records: RecordSet) -> tuple[Settings, list[LoadNote]]:
    """Return the settings to store, and a warning for each town code that is doubtful.

    The standard short types that the data uses, such as BV, join the county's own abbreviations.
    """
    settings = records.settings
    short_types = find_standard_short_types(
        _list_values(records, "street"), _list_values(records, "pre_type", "post_type")
    )
    explained = set(map(to_alphanumeric, settings.abbreviations))
    added = {short: full for short, full in short_types.items() if short not in explained}
    return _check_place_codes(replace(settings, abbreviations=settings.abbreviations | added), records)


def _list_values(records: RecordSet, *fields: str) -> Iterator[str]:
    for field in fields:
        for column in (records.centerlines[f"{field}_left"], records.centerlines[f"{field}_right"]):
            yield from column.values
        yield from records.sites[field].values


def _check_place_codes(settings: Settings, records: RecordSet) -> tuple[Settings, list[LoadNote]]:
    """Drop each code that is another town's name, and warn about each that names no town in the data."""
    if not settings.place_codes:
        return settings, []
    normalizer = NameNormalizer(settings.abbreviations)
    towns = [
        parse_town_name(name, normalizer).match_keys
        for name in set(_list_values(records, *CITY_PARTS))
        if name
    ]
    kept, messages = {}, []
    for code, town in settings.place_codes.items():
        code_key, town_key = normalizer.key_for_name(code), normalizer.key_for_name(town)
        if any(code_key in keys and town_key not in keys for keys in towns):
            messages.append(
                f"{code} is the name of a town, so it is not used as a code for {town}. Remove it from [place_codes]."
            )
            continue
        kept[code] = town
        if not any(town_key in keys for keys in towns):
            messages.append(
                f"{code} stands for {town}, but no record is in that town. Check the spelling in [place_codes]."
            )
    notes = [LoadNote("place_code_not_used", "lvf.toml", f"[place_codes] {message}") for message in messages]
    return replace(settings, place_codes=kept), notes
