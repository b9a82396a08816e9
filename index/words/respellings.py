"""Other ways to write the same name, which its key alone does not cover."""

from collections.abc import Sequence

from index.words import vocabulary as v
from index.words.numerals import with_numbers_respelled

_OLD_DIRECTIONS = {"NO": "N", "SO": "S"}
_COULD_BE_ASTRAY = frozenset({"S", "ST", "ND", "RD", "TH", *_OLD_DIRECTIONS})


def respellings(words: Sequence[str]) -> list[list[str]]:
    found = [other] if (other := with_numbers_respelled(words)) and other != list(words) else []
    if len(words) < 2 or _COULD_BE_ASTRAY.isdisjoint(words) or (mended := _mended(words)) == list(words):
        return found
    others = (mended, *found, with_numbers_respelled(mended))
    return [other for at, other in enumerate(others) if other and other not in (list(words), *others[:at])]


def _mended(words: Sequence[str]) -> list[str]:
    """22 ND AVE, MILLER S POND RD, NO FRONT ST and FRONT ST SO."""
    found: list[str] = []
    for at, word in enumerate(words):
        if word not in _COULD_BE_ASTRAY:
            found.append(word)
            continue
        before, is_last = found[-1] if found else "", at == len(words) - 1
        follows_a_type = v.TYPES.get(before) in v.PLAIN_TYPES
        ends_an_ordinal = before.isdecimal() and before + word in v.ORDINALS
        is_possessive = word == "S" and len(before) > 2 and before.isalpha() and not follows_a_type
        if is_possessive or (ends_an_ordinal and not (is_last and word in v.TYPES)):
            found[-1] += word
        elif word in _OLD_DIRECTIONS and ((is_last and follows_a_type) or not (at or words[1].isdecimal())):
            found.append(_OLD_DIRECTIONS[word])
        else:
            found.append(word)
    return found
