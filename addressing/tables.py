"""Finding the address columns of a user's or a provider's table."""

import re
from collections.abc import Iterable, Mapping, Sequence

from sheets.reading import heading_key

_STREET = "(?:street|str|st|road|rd)"
_OF_THE_SITE = re.compile(
    r"^(situs|site|prop(erty)?|physical|service|incident|loc(ation)?|addr(ess)?)(?=city|town|comm|muni|county|state|zip|post)"
)
_WHOLE = ("number", "low", "high", "esn")
HEADINGS = {
    "number_suffix": r"(house|hse|addr(ess)?|street)?((number|num|nbr|no)suf(fix)?|suf(fix)?(number|num|nbr|no))|(house|hse|addr)suf(fix)?|hns|addnumsuf",
    "number": r"(house|hse|addr(ess)?|add|street|st|civic)(number|num|nbr|no)?(?<!address)(?<!street)(?<!addr)(?<!st)|hno|hn|number|num|no",
    "pre_directional": rf"{_STREET}?(pre(fix)?dir(ection(al)?)?|prefix|dir(ection(al)?)?)|prd|pd",
    "post_directional": rf"{_STREET}?((post?|suf(fix)?)dir(ection(al)?)?|post)|pod|sd",
    "post_type": rf"{_STREET}(type|typ|suf(fix)?|sfx|posty?pe?)|(post|suffix)?type|suffix|sts",
    "name": rf"{_STREET}name|street|road|stn|thoroughfare",
    "unit": r"(unit|apt|apartment|suite|aptsuite|aptunit)(number|num|no)?|(address|addr)(line)?2",
    "city": r"(msag)?comm(unity)?(name)?|city(name)?|town|municipality|place|postalcity|citytown",
    "county": r"county(name)?",
    "state": r"state|st|province|prov|region",
    "postal_code": r"zip(code|5)?|postal(code)?|postcode|zippostalcode",
    "esn": r"esn(number|num|no)?",
    "low": r"(low|lo|from|min)(range|number|num|no|house|hn|addr(ess)?)*|rangelow|(house|hn)low",
    "high": r"(high|hi|to|max)(range|number|num|no|house|hn|addr(ess)?)*|rangehigh|(house|hn)high",
    "parity": r"eob|oeb|oe|eo|parity|oddeven(both)?|evenodd(both)?|side",
    "function": r"func(tion)?(code|ofchange)?|foc",
    "q": r"(full|complete|street|site|service|situs|property|physical|incident|civic)?(address|addr|location)(line)?1?|q|query",
}


def find_columns(header: Sequence[str], wanted: Iterable[str]) -> dict[str, list[int]]:
    """The positions of the headings that each field's pattern fits. A heading serves one field."""
    found: dict[str, list[int]] = {}
    names = [name for name in HEADINGS if name in wanted]
    for position, heading in enumerate(header):
        key = heading_key(heading.replace("#", "no"))
        keys = (key, _OF_THE_SITE.sub("", key))
        if name := next((name for key in keys for name in names if re.fullmatch(HEADINGS[name], key)), None):
            found.setdefault(name, []).append(position)
    return found


def cells_of(row: Sequence[str], columns: Mapping[str, int]) -> dict[str, str]:
    """A row's filled cells by field, with whole numbers freed of a spreadsheet's formats."""
    cells = {
        name: _plain(row[position].strip(), is_whole=name in _WHOLE) for name, position in columns.items()
    }
    return {name: text for name, text in cells.items() if text}


def _plain(text: str, *, is_whole: bool) -> str:
    if is_whole and re.fullmatch(r"\d[.,]\d+[eE]\+\d{1,2}", text):
        return f"{float(text.replace(',', '.')):.0f}"
    if is_whole and (grouped := re.fullmatch(r"([1-9]\d{0,2}(?:[,.\s]\d{3})+)(?:[.,]0{1,2})?", text)):
        return re.sub(r"\D", "", grouped[1])
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", text)
