"""Which column is which, from its heading and its values. A doubt about a needed field is a question."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.resources import files

from index.errors import InputError
from index.records import LIST_FIELDS, SIDES, Kind
from index.words import vocabulary as v
from index.words.keys import Speller
from index.words.streets import STREET_PARTS
from index.words.text import words_of
from loaders import values
from loaders.guessing import contents
from loaders.reading.layers import Layer
from sheets.headings import Sample, share, split_heading
from sheets.reading import heading_key

Fields = dict[str, list[str]]
ROWS_SAMPLED = 20_000

_TEXT = files(__package__).joinpath("headings.toml").read_text("utf-8")
_TEXT = _TEXT.replace("{st}", "(?:street|str|st|road|rd|fe)").replace("{addr}", "(?:address|addr|add|adr)")
_HEADINGS: dict[str, dict[str, list[str]]] = tomllib.loads(_TEXT)
_SIDE = {"left": "(?:l|lt|lf|le?ft?)", "right": "(?:r|rt|rgt|rig?ht?|righ?)"}
_END = {"from": "(?:f|fr|frm|from|lo|low|min|beg|begin|start)", "to": "(?:t|to|hi|high|max|end)"}
_FILL = "(?:a|ad|add|addr|addre|addres|address|adr|hn|hno|house|num|number|no|range|rng)?"
_SERVICE_WORDS = {
    "psap": "psaps?",
    "law": "police|law|sheriff|patrol|beats?",
    "fire": "fire|engine",
    "ems": "ems|ambulance|medic|medical|rescue",
}
_OF_THE_SITE = re.compile("^(situs|prop(erty)?|physical|site(?=city|zip|state))")
_AGENCY_HEADINGS = "agency(name)?|d(i)?splayname|(dist(rict)?|dept|station|zone)?name|district|station|department|sector|beat|engine|zone|label"


@dataclass
class Guess:
    title: str
    fields: Fields = field(default_factory=dict)
    questions: list[str] = field(default_factory=list)

    def sure(self) -> Fields:
        if self.questions:
            raise InputError(f"{self.questions[0]} Say which under `fields` in lvf.toml.")
        return self.fields


def service_in_name(name: str) -> str:
    """The one service that a layer's name speaks of, if it speaks of exactly one."""
    words = split_heading(name)
    found = [s for s, pattern in _SERVICE_WORDS.items() if any(re.fullmatch(pattern, w) for w in words)]
    return found[0] if len(found) == 1 else ""


def sample_of(layer: Layer, names: Iterable[str]) -> dict[str, list[str]]:
    read = layer.read(list(names), most=ROWS_SAMPLED)
    return {name: column.map(values.whole).tolist() for name, column in read.columns.items()}


def guess_fields(layer: Layer, kind: Kind) -> Guess:
    guesser = _Guesser(layer, sample_of(layer, layer.column_names))
    {"centerlines": guesser.centerlines, "sites": guesser.sites, "zones": guesser.zones}[kind]()
    guesser.take_all("any")
    guesser.take_id()
    return guesser.guess


def unmapped_name_parts(layer: Layer, kind: Kind, fields: Mapping[str, list[str]]) -> list[str]:
    """Columns that hold a part of the name which a mapping by parts leaves out."""
    if kind == "zones" or "name" not in fields:
        return []
    mapped = {column for columns in fields.values() for column in columns}
    patterns = [(p, _HEADINGS["street"][p]) for p in STREET_PARTS if p not in fields]
    suspects = {
        column: part
        for part, options in patterns
        for column in layer.column_names
        if column not in mapped and any(re.fullmatch(o, heading_key(column)) for o in options)
    }
    sample = sample_of(layer, suspects) if suspects else {}
    return [c for c, part in suspects.items() if any(sample[c]) and contents.suits(part, sample[c])]


class _Guesser:
    def __init__(self, layer: Layer, sample: Sample) -> None:
        self.layer, self.sample = layer, sample
        self.guess = Guess(layer.title)
        self.free = [name for name in sample if any(sample[name])]
        # Beside an owner or a situs, a mailing address is the owner's, who may live anywhere.
        if any(re.match("own|situs|taxpay|mail(ing)?(addr|st)", heading_key(name)) for name in sample):
            self.free = [name for name in self.free if not re.match("own|taxpay|mail", heading_key(name))]

    def ask(self, question: str) -> None:
        self.guess.questions.append(f"{self.layer.title}: {question}")

    def matching(self, name: str, patterns: Iterable[str]) -> list[str]:
        """The free columns that fit the first pattern which any fits, by heading and by values."""
        for pattern in patterns:
            found = [
                c
                for c in self.free
                if (
                    re.fullmatch(pattern, key := heading_key(c))
                    or re.fullmatch(pattern, _OF_THE_SITE.sub("", key))
                )
                and contents.suits(name, self.sample[c])
            ]
            if found:
                return found
        return []

    def take(self, name: str, columns: list[str], *, needed: bool = False) -> bool:
        differing = {tuple(self.sample[column]) for column in columns}
        if len(differing) > 1 and name not in LIST_FIELDS:
            if needed:
                self.ask(f"the field '{name}' could be {' or '.join(columns)}.")
            return False
        if columns:
            self.guess.fields[name] = columns if name in LIST_FIELDS else columns[:1]
            self.free = [column for column in self.free if column not in columns]
        return bool(columns)

    def take_all(self, group: str, *, by_side: bool = False, skip: Iterable[str] = ()) -> None:
        for name, patterns in _HEADINGS[group].items():
            if name in skip:
                continue
            is_needed = name in ("esn", *_SERVICE_WORDS)
            if by_side:
                for side, word in _SIDE.items():
                    sided = [f"{word}(?:{p})|(?:{p}){word}" for p in patterns]
                    self.take(f"{name}_{side}", self.matching(name, sided), needed=is_needed)
            self.take(name, self.matching(name, patterns), needed=is_needed)

    def take_id(self) -> None:
        """A column that names each row once; one with letters is likelier to last than a counter."""

        def rank(column: str) -> tuple[bool, bool, bool, int]:
            key = heading_key(column)
            is_made = key in ("objectid", "fid", "ogcfid", "gid", "globalid")
            return is_made, "nguid" not in key, share(self.sample[column], str.isdecimal) == 1, len(key)

        def is_id(column: str) -> bool:
            cells = self.sample[column]
            return heading_key(column).endswith("id") and len(set(cells) - {""}) >= 0.98 * len(cells)

        if found := sorted(filter(is_id, self.free), key=rank):
            self.take("id", found[:1])

    def centerlines(self) -> None:
        self._ranges()
        self._street()
        self.take_all("place", by_side=True)
        self.take_all("centerlines", by_side=True)

    def _ranges(self) -> None:
        names = [f"{end}_{side}" for side in SIDES for end in _END]
        for name in names:
            end, side = _END[name.split("_")[0]], _SIDE[name.split("_")[1]]
            orders = (
                f"{side}{_FILL}{end}{_FILL}",
                f"{_FILL}{end}{_FILL}{side}{_FILL}",
                f"{_FILL}{side}{end}",
            )
            pattern = "|".join(orders)
            loosely = [
                c for c in self.free if _ends_match(c, pattern) and contents.suits("from", self.sample[c])
            ]
            self.take(name, self.matching("from", [pattern]) or loosely, needed=True)
        found = [name for name in names if name in self.guess.fields]
        if not found and not self.guess.questions:
            for end, word in _END.items():
                self.take(end, self.matching("from", [f"{_FILL}{word}{_FILL}"]), needed=True)
            found, names = [end for end in _END if end in self.guess.fields], list(_END)
            if left_over := found and [
                c
                for c in self.free
                if re.match(f"{_FILL}(from|to|low|high)", heading_key(c)) and "node" not in c.lower()
            ]:
                self.ask(f"which side and end of the range is {left_over[0]}?")
        if len(found) < len(names) and not self.guess.questions:
            missing = ", ".join(
                name
                for name in (names if found else ["from_left", "to_left", "from_right", "to_right"])
                if name not in found
            )
            self.ask(f"no column was found for the address range's {missing}.")

    def _street(self, *, needed: bool = True) -> None:
        """By its parts where the layer has them all, else whole."""
        fields, headings = self.guess.fields, _HEADINGS["street"]
        for part in (
            "pre_modifier",
            "pre_separator",
            "post_modifier",
            "post_type",
            "pre_directional",
            "post_directional",
            "pre_type",
        ):
            self.take(part, self.matching(part, headings[part]), needed=True)
        self.take_all("street", skip=[name for name in headings if name not in LIST_FIELDS])
        wholes = self.matching("street", headings["street"])
        if "post_type" not in fields:
            self.take(
                "post_type", [c for c in self.free if contents.is_full_of_types(self.sample[c])], needed=True
            )
        bare = (
            [c for c in self.matching("name", [p]) if not contents.ends_with_types(self.sample[c])]
            for p in headings["name"]
        )
        names = next(filter(None, bare), [])
        if names and "post_type" in fields:
            self.take("name", names, needed=True)
            self._loose_directionals()
            whole = next((c for c in self.matching("street", headings["street"]) if self._says_more(c)), None)
            if whole is None:
                return
            wholes = [whole]
        for part in STREET_PARTS:
            if part in fields and (
                part in ("name", "post_type") or (wholes and self._includes(wholes[0], fields[part][0]))
            ):
                self.free += fields.pop(part)
        if not self.take("street", wholes, needed=True) and not wholes and needed:
            self.ask("no column was found for the street's name.")

    def _loose_directionals(self) -> None:
        """A column of N, S, E and W under an unknown heading stands before or after the name as it does in the table."""
        order = list(self.sample)
        for column in [
            c
            for c in self.free
            if "name" in self.guess.fields and contents.is_full_of_directionals(self.sample[c])
        ]:
            gap = order.index(column) - order.index(self.guess.fields["name"][0])
            part = "pre_directional" if gap < 0 else "post_directional"
            if abs(gap) <= 2 and part not in self.guess.fields:
                self.take(part, [column])
            elif not {"pre_directional", "post_directional"} & self.guess.fields.keys():
                self.ask(f"is {column} the street's pre_directional, its post_directional, or neither?")

    def _includes(self, whole: str, part: str) -> bool:
        speller = Speller()
        pairs = [(w, p) for w, p in zip(self.sample[whole], self.sample[part], strict=True) if p]
        return sum(speller.name_key(p) in speller.name_key(w) for w, p in pairs) * 2 > len(pairs)

    def _says_more(self, whole: str) -> bool:
        """Whether whole names have a directional for which the layer has no column."""
        fields = self.guess.fields
        if "name" not in fields:
            return False
        for part, at in (("pre_directional", 0), ("post_directional", -1)):
            for text, name in set(zip(self.sample[whole], self.sample[fields["name"][0]], strict=True)):
                words = words_of(text)
                own = {v.DIRECTIONS.get(word) for word in words_of(name)}
                if (
                    part not in fields
                    and name
                    and words
                    and v.DIRECTIONS.get(words[at], None) not in own | {None}
                ):
                    return True
        return False

    def sites(self) -> None:
        fields, headings = self.guess.fields, _HEADINGS["sites"]
        numbers = self.matching("number", headings["number"])
        self.take("number", numbers, needed=True)
        cells = self.sample[numbers[0]] if numbers else []
        if (
            len(cells) > 5
            and cells == [str(row) for row in range(1, len(cells) + 1)]
            and heading_key(numbers[0]) in ("number", "num", "no")
        ):
            self.ask(f"is {numbers[0]} the house number, or does it only count the rows?")
        self._street(needed=False)
        if "number" not in fields or not {"name", "street"} & fields.keys():
            addresses = self.matching("address", headings["address"]) or [
                c
                for c in self.free
                if contents.suits("address", self.sample[c]) and not re.search("mail|own|old", c.lower())
            ]
            if self.take("address", addresses, needed=True):
                for name in ("street", *STREET_PARTS):
                    self.free += fields.pop(name, [])
            elif not self.guess.questions:
                self.ask(
                    "no column was found for the "
                    + ("street's name." if "number" in fields else "house number or the address.")
                )
        self.take_all("sites", skip=("number", "address", *"xy" * (self.layer.shape != "table")))
        self.take_all("place")
        if self.layer.shape == "table" and not {"x", "y"} <= fields.keys():
            self.ask("no columns were found for the coordinates x and y.")

    def zones(self) -> None:
        fields = self.guess.fields
        self.take("esn", self.matching("esn", _HEADINGS["place"]["esn"]), needed=True)
        self.take_all("zones")
        self.take("county", self.matching("county", _HEADINGS["place"]["county"]))
        service = service_in_name(self.layer.name)
        if service and service not in fields and not {*_SERVICE_WORDS} & fields.keys():
            telling = [
                c for c in self.free if not re.search("shape|area|length|id$|date|edit", heading_key(c))
            ]
            named = self.matching(service, [_AGENCY_HEADINGS]) or telling
            wordy = [c for c in named if share(self.sample[c], str.isdecimal) < 1]
            if not self.take(service, wordy or named, needed=True) and not named:
                self.ask(f"no column was found for the {service} agency.")
        elif not fields.keys() - {"county"} and not self.guess.questions:
            self.ask("no column was found for an ESN or an agency.")


def _ends_match(column: str, pattern: str) -> bool:
    """Whether a heading fits once a word such as GIS or ACTUAL is taken off either end."""
    words = split_heading(column)
    return len(words) > 1 and any(
        re.fullmatch(pattern, "".join(rest)) for rest in (words[1:], words[:-1]) if len("".join(rest)) > 2
    )
