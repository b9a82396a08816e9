"""Merges the [place_codes] of several counties into one table for their snapshot."""

from collections import defaultdict
from collections.abc import Mapping

from msgspec.structs import replace

from index.normalize.tokenizer import to_alphanumeric
from index.record_tables import RecordSet
from index.snapshot.header import LoadNote


def merge_place_codes(records: RecordSet, counties: Mapping[str, RecordSet]) -> None:
    """Add every county's town codes to the joined records' settings, and warn about each that is dropped.

    A line does not say which county's CAD system wrote it, so a code with two meanings is dropped. That goes for
    a county's code that differs from the state's, too.
    """
    towns_by_code: dict[str, dict[str, str]] = defaultdict(dict)
    sources = {"the state": records.settings} | {name: county.settings for name, county in counties.items()}
    for source, settings in sources.items():
        for code, town in settings.place_codes.items():
            towns_by_code[to_alphanumeric(code)][source] = town
    merged, notes = {}, []
    for code, towns in towns_by_code.items():
        if len(set(map(to_alphanumeric, towns.values()))) == 1:
            merged[code] = min(towns.values())
        else:
            meanings = " and ".join(f"{town} for {source}" for source, town in towns.items())
            message = f"In [place_codes], {code} means {meanings}, so it is not used as a listed code. Give each town its own code."
            notes.append(LoadNote("place_code_not_used", "lvf.toml", message))
    records.settings = replace(records.settings, place_codes=merged)
    records.notes = [*records.notes, *notes]
