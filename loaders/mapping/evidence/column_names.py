"""What a column's name suggests about its field. The patterns are in `column_names.toml`."""

import re
import tomllib
from functools import lru_cache
from importlib.resources import files

from loaders.tables.table_reader import column_name_key


def _load_pattern_groups() -> dict[str, dict[str, list[str]]]:
    text = files(__package__).joinpath("column_names.toml").read_text("utf-8")
    text = text.replace("{st}", "(?:street|str|st|road|rd|fe)").replace("{addr}", "(?:address|addr|add|adr)")
    return tomllib.loads(text)


PATTERN_GROUPS = _load_pattern_groups()  # a table of the TOML file -> field -> its patterns, the best first
NAME_PATTERNS = {field: patterns for group in PATTERN_GROUPS.values() for field, patterns in group.items()}

# How a name says which side of a road, or which of its numbers, the column is about.
SIDE_WORDS = {"left": "(?:l|lt|lf|le?ft?)", "right": "(?:r|rt|rgt|rig?ht?|righ?)"}
PARITY_WORDS = {"odd": "(?:odd|od|o)", "even": "(?:even|evn|ev|e)"}

_SITE_PREFIX = re.compile(
    "^(situs|prop(erty)?|phy(s(ical)?)?|official|(site|service|incident|loc(ation)?|addr(ess)?)(?=city|town|comm|muni|county|state|zip|post))"
)
_UNRELATED_NAME = re.compile(
    "^(old|prev|former|hist|alt|alias|legacy|lst|mail|own|taxpay|bill|cust|subscr)|edit|creat|updat|modif|source|comment|"
    "remark|school|subdiv|zoning|precinct|fips|gnis|parcel|cross|surface|speed|oneway|usng|plus4|phone|exch|contact|inspect|id$"
)
# These count only as whole words, since they occur within related names: TO within TOWN, for example.
_UNRELATED_WORDS = frozenset(
    "user src date year note notes ward beat node from to side tax lot block route district dist by system".split()
)
SHAPEFILE_NAME_LENGTH = 10
_WORDS_OFTEN_CUT = "name number address street streetname type direction suffix prefix code community"
_ENGLISH_MARKER = re.compile(r"(?i)[_ ](e|en|eng|english)$|^(en|eng|english)[_ ]")


def split_name(name: str) -> list[str]:
    """Return the words of a column's or a layer's name in lower case, split at punctuation and at capitals."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)]


@lru_cache(maxsize=4096)
def name_variants(name: str) -> frozenset[str]:
    """Return the forms of a name that patterns are matched against.

    They are in lower case without punctuation, with and without a prefix such as SITUS or a mark such as _EN.
    A name that a shapefile may have cut short is also completed: PREV_STREE gives "prevstreet".
    """
    key = column_name_key(name.replace("#", "no"))
    keys = {key, column_name_key(_ENGLISH_MARKER.sub("", name.replace("#", "no")))}
    if len(name) == SHAPEFILE_NAME_LENGTH:
        cuts = ((word[:cut], word[cut:]) for word in _WORDS_OFTEN_CUT.split() for cut in range(1, len(word)))
        keys |= {key + rest for start, rest in cuts if key.endswith(start)}
    return frozenset(keys | {_SITE_PREFIX.sub("", key) for key in keys})


@lru_cache(maxsize=4096)
def _name_variants_without(name: str, qualifier: str) -> frozenset[str]:
    """Return a name's variants with a side or a parity taken off either end, or nothing if it has none.

    `qualifier` is a pattern from `SIDE_WORDS` or `PARITY_WORDS`. A blank one takes nothing off.
    """
    if not qualifier:
        return name_variants(name)
    pattern = re.compile(qualifier)
    splits = [(key[:cut], key[cut:]) for key in name_variants(name) for cut in range(1, len(key))]
    without_prefix = [end for start, end in splits if pattern.fullmatch(start)]
    without_suffix = [start for start, end in splits if pattern.fullmatch(end)]
    return frozenset(without_prefix + without_suffix)


def matches_pattern(name: str, pattern: str, qualifier: str = "") -> bool:
    """Return whether a pattern matches the whole of any of a name's variants, apart from a side or a parity."""
    return any(re.fullmatch(pattern, variant) for variant in _name_variants_without(name, qualifier))


def name_suggests(name: str, *fields: str) -> bool:
    """Return whether a column's name is a usual one for any of the fields."""
    return any(matches_pattern(name, pattern) for field in fields for pattern in NAME_PATTERNS[field])


def has_usual_name(name: str, field: str) -> bool:
    """Return whether a column's name matches a field's first pattern, which is the clearest."""
    return matches_pattern(name, NAME_PATTERNS[field][0])


def is_named_for_site(name: str) -> bool:
    """Return whether a column's name marks it as the site's own, rather than its owner's."""
    return bool(re.search("situs|site|prop|phy|loc(?!al)|service|911", column_name_key(name)))


@lru_cache(maxsize=4096)
def has_unrelated_name(name: str) -> bool:
    """Return whether a column's name says that it is no part of today's address, whatever its values are."""
    if _UNRELATED_NAME.search(column_name_key(name)):
        return True
    return not _UNRELATED_WORDS.isdisjoint(split_name(name))
