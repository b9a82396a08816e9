"""Other ways to write the same name, which its key alone does not cover."""

from collections.abc import Sequence

from index.normalize import vocabulary as v
from index.normalize.number_words import respell_numbers

_OLD_STYLE_DIRECTIONALS = {"NO": "N", "SO": "S"}
_REPAIRABLE_WORDS = frozenset({"S", "ST", "ND", "RD", "TH", *_OLD_STYLE_DIRECTIONALS})


def list_alternate_spellings(words: Sequence[str]) -> list[list[str]]:
    found = [other] if (other := respell_numbers(words)) and other != list(words) else []
    if (
        len(words) < 2
        or _REPAIRABLE_WORDS.isdisjoint(words)
        or (mended := _repair_words(words)) == list(words)
    ):
        return found
    others = (mended, *found, respell_numbers(mended))
    return [other for at, other in enumerate(others) if other and other not in (list(words), *others[:at])]


def _repair_words(words: Sequence[str]) -> list[str]:
    """22 ND AVE, MILLER S POND RD, NO FRONT ST and FRONT ST SO."""
    found: list[str] = []
    for at, word in enumerate(words):
        if word not in _REPAIRABLE_WORDS:
            found.append(word)
            continue
        before, is_last = found[-1] if found else "", at == len(words) - 1
        follows_a_type = v.STREET_TYPES.get(before) in v.COMMON_TYPES
        ends_an_ordinal = before.isdecimal() and before + word in v.DIGITS_BY_ORDINAL
        is_possessive = word == "S" and len(before) > 2 and before.isalpha() and not follows_a_type
        if is_possessive or (ends_an_ordinal and not (is_last and word in v.STREET_TYPES)):
            found[-1] += word
        elif word in _OLD_STYLE_DIRECTIONALS and (
            (is_last and follows_a_type) or not (at or words[1].isdecimal())
        ):
            found.append(_OLD_STYLE_DIRECTIONALS[word])
        else:
            found.append(word)
    return found
