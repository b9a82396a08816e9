"""Write counts and lists for messages, so that nouns and verbs agree with them."""

from collections.abc import Sequence

_PLURAL_VERBS = {"is": "are", "was": "were", "has": "have", "does": "do"}


def format_count(count: int, noun: str, verb: str = "") -> str:
    """Return a count with its noun, and any verb: "1 error", "1,200 addresses" or "2 counties have".

    Give the noun and the verb in the singular.
    """
    text = f"{count:,} {noun if count == 1 else _pluralize(noun)}"
    return f"{text} {conjugate(verb, count)}" if verb else text


def join_with_and(items: Sequence[str], verb: str = "") -> str:
    """Return a list as a phrase, with any verb: "A is", or "A, B and C are"."""
    text = f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
    return f"{text} {conjugate(verb, len(items))}" if verb else text


def conjugate(verb: str, count: int) -> str:
    """Return the form of a singular verb, such as "has" or "runs", that agrees with a count."""
    return verb if count == 1 else _PLURAL_VERBS.get(verb, verb.removesuffix("s"))


def _pluralize(noun: str) -> str:
    if noun.endswith(("s", "x", "ch", "sh")):
        return f"{noun}es"
    if noun.endswith("y") and not noun.endswith(("ay", "ey", "oy")):
        return f"{noun[:-1]}ies"
    return f"{noun}s"
