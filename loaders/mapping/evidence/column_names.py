"""What a heading hints at. The patterns are in headings.toml."""

import re
import tomllib
from collections.abc import Collection
from functools import cache, lru_cache
from importlib.resources import files

from loaders.tables.table_reader import column_name_key

_TEXT = files(__package__).joinpath("column_names.toml").read_text("utf-8")
_TEXT = _TEXT.replace("{st}", "(?:street|str|st|road|rd|fe)").replace("{addr}", "(?:address|addr|add|adr)")
PATTERN_GROUPS: dict[str, dict[str, list[str]]] = tomllib.loads(_TEXT)
NAME_PATTERNS = {field: patterns for group in PATTERN_GROUPS.values() for field, patterns in group.items()}

# How a heading says which half of a road it is about.
SIDE_WORDS = {"left": "(?:l|lt|lf|le?ft?)", "right": "(?:r|rt|rgt|rig?ht?|righ?)"}
PARITY_WORDS = {"odd": "(?:odd|od|o)", "even": "(?:even|evn|ev|e)"}

_SITE_PREFIX = re.compile(
    "^(situs|prop(erty)?|physical|(site|service|incident|loc(ation)?|addr(ess)?)(?=city|town|comm|muni|county|state|zip|post))"
)
_UNRELATED_NAME = re.compile(
    "^(old|prev|former|hist|alt|alias|legacy|lst|mail|own|taxpay|bill|cust|subscr)|edit|creat|updat|modif|source|comment|"
    "remark|school|subdiv|zoning|precinct|fips|gnis|parcel|cross|surface|speed|oneway|usng|plus4|phone|exch|contact|inspect"
)
_UNRELATED_WORDS = frozenset(
    "user src date year note notes ward beat node from to side tax lot block route district dist by".split()
)


def split_name(heading: str) -> list[str]:
    """A heading's words in lower case, split at punctuation and at capitals."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", heading)]


@cache
def _compile(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern)


def name_variants(heading: str) -> set[str]:
    """A heading in lower case without punctuation, and also without a start such as SITUS."""
    key = column_name_key(heading.replace("#", "no"))
    return {key, _SITE_PREFIX.sub("", key)}


def matches_pattern(keys: Collection[str], pattern: str) -> bool:
    return bool(keys) and any(map(_compile(pattern).fullmatch, keys))


def name_suggests(heading: str, *fields: str) -> bool:
    keys = name_variants(heading)
    return any(matches_pattern(keys, pattern) for field in fields for pattern in NAME_PATTERNS[field])


@lru_cache(maxsize=4096)
def name_variants_without(heading: str, half: str) -> frozenset[str]:
    """A heading's keys less a word from SIDE_WORDS or PARITY_WORDS, at either end. Empty if it has no such word."""
    word = _compile(half)
    cuts = [(key[:at], key[at:]) for key in name_variants(heading) for at in range(1, len(key))]
    return frozenset(
        [end for start, end in cuts if word.fullmatch(start)]
        + [start for start, end in cuts if word.fullmatch(end)]
    )


@lru_cache(maxsize=4096)
def has_unrelated_name(heading: str) -> bool:
    """Whether a heading says that its column is no part of today's address, whatever the values look like."""
    return bool(_UNRELATED_NAME.search(column_name_key(heading))) or not _UNRELATED_WORDS.isdisjoint(
        split_name(heading)
    )
