"""Choose the one question for the caller that best separates a verdict's leading candidates."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from index.answer_types import Ask, AskOption, Candidate

# On an invalid line, a candidate that scores this far below the first one is not worth asking about.
MAX_SCORE_GAP = 0.05
MIN_SCORE_OF_A_REAL_NUMBER = 0.5

# Returns the answers that would be true of a candidate, the most usual one first.
AnswerLister = Callable[[Candidate], Sequence[str | None]]


class _Topic(NamedTuple):
    """Something that a call taker can ask about."""

    element: str
    noun: str
    list_answers: AnswerLister
    is_part_of_street: bool = False  # so the question reads better with whole street names


def _address_fields(*fields: str) -> AnswerLister:
    return lambda candidate: [getattr(candidate.address, field) for field in fields]


def _street_part(field: str) -> AnswerLister:
    """Return a lister for one part of a street's name. An intersection has two names, so it has no answer."""
    return lambda candidate: [] if candidate.address.cross_street else [getattr(candidate.address, field)]


def _list_cross_streets(candidate: Candidate) -> list[str]:
    return [*candidate.cross_streets.low, *candidate.cross_streets.high]


def _list_house_numbers(candidate: Candidate) -> list[str]:
    """Return a candidate's house number, unless it is only a neighbor of the number that was typed."""
    address = candidate.address
    if address.number is None or candidate.score <= MIN_SCORE_OF_A_REAL_NUMBER:
        return []
    return [address.number_text or str(address.number)]


_TOWN_FIELDS = ("community", "postal_community", "municipality", "unincorporated_community")
# Where two topics separate the candidates equally well, the earlier one is easier for a caller to answer.
_STREET_TOPICS = (
    _Topic("city", "town", _address_fields(*_TOWN_FIELDS)),
    _Topic("pre_directional", "directional", _street_part("pre_directional"), is_part_of_street=True),
    _Topic("post_directional", "directional", _street_part("post_directional"), is_part_of_street=True),
    _Topic("post_type", "street type", _street_part("post_type"), is_part_of_street=True),
    _Topic("street", "street", _address_fields("street", "cross_street")),
    _Topic("number_text", "house number", _list_house_numbers),
)
_SUBADDRESS_TOPICS = (
    _Topic("building", "building", _address_fields("building")),
    _Topic("unit", "unit", _address_fields("unit")),
    _Topic("floor", "floor", _address_fields("floor")),
    _Topic("room", "room", _address_fields("room")),
)
_SURROUNDINGS_TOPICS = (
    _Topic("county", "county", _address_fields("county")),
    _Topic("cross_street", "cross street", _list_cross_streets),
    _Topic("landmark", "place", _address_fields("landmark")),  # a ramp's name is in this field too
    _Topic("postal_code", "ZIP or postal code", _address_fields("postal_code")),
)
# For where one candidate has an element that the other simply lacks.
_WHOLE_LABEL = _Topic("q", "place", lambda candidate: [candidate.label])


def ask_about_ambiguous_line(candidates: list[Candidate], *, has_more: bool) -> Ask | None:
    """Return the question for an ambiguous line, or None if nothing tells its candidates apart.

    `has_more` says that more places fit than are listed.
    """
    topics = _list_topics(candidates)
    return (
        _choose_question(candidates, topics, has_more=has_more)
        or _choose_question(candidates, [_WHOLE_LABEL], has_more=has_more)
        or _choose_question(candidates, topics, has_more=has_more, min_options=1)
    )


def ask_about_invalid_line(candidates: list[Candidate], reason_code: str) -> Ask | None:
    """Return the question for an invalid line, or None if its first candidate is well ahead of the rest."""
    leading = candidates[:1]
    for candidate in candidates[1:]:
        if candidate.score < leading[0].score - MAX_SCORE_GAP:
            break
        if leading[0].differences == ["number"] != candidate.differences:
            break  # the street was right, so the doubt is about the number and not about similar streets
        leading.append(candidate)
    if len(leading) < 2:
        return None
    if reason_code == "no_intersection" and leading[0].type == "street":
        return None  # the caller named both streets, so they are not alternatives
    if leading[0].score <= MIN_SCORE_OF_A_REAL_NUMBER and _are_on_one_street(leading):
        return None  # they are only the neighbors of a number that does not exist
    return _choose_question(leading, _list_topics(leading), has_more=False)


def _are_on_one_street(candidates: list[Candidate]) -> bool:
    list_names = _address_fields("street", *_TOWN_FIELDS)
    return len({tuple(list_names(candidate)) for candidate in candidates}) == 1


def _list_topics(candidates: list[Candidate]) -> tuple[_Topic, ...]:
    """Return what to ask about. A unit cannot rule out another street, whose units the data may lack."""
    within_address = _SUBADDRESS_TOPICS if _are_on_one_street(candidates) else ()
    return *_STREET_TOPICS, *within_address, *_SURROUNDINGS_TOPICS


def _choose_question(
    candidates: list[Candidate], topics: Sequence[_Topic], *, has_more: bool, min_options: int = 2
) -> Ask | None:
    """Return the question whose answer leaves the fewest candidates, on average."""
    count = len(candidates)
    best, fewest_left = None, count * count
    for topic in topics:
        options = _list_options(candidates, topic)
        if len(options) >= min_options and (left := _count_left(options, count)) < fewest_left:
            best, fewest_left = (topic, options), left
            if left == count:  # every answer leaves one candidate
                break
    if best is None:
        return None
    topic, options = best
    return Ask(topic.element, _word_question(topic, options, candidates, has_more=has_more), options)


def _list_options(candidates: list[Candidate], topic: _Topic) -> list[AskOption]:
    """Return each candidate's most telling answer, with all the candidates that the answer is true of."""
    answers = [
        {text.casefold(): text for text in topic.list_answers(candidate) if text} for candidate in candidates
    ]
    counts = Counter(key for by_key in answers for key in by_key)
    options: dict[str, AskOption] = {}
    for by_key in filter(None, answers):
        key = min(by_key, key=counts.__getitem__)
        if key not in options and counts[key] < len(candidates):
            options[key] = AskOption(by_key[key], [index for index, its in enumerate(answers) if key in its])
    return list(options.values())


def _count_left(options: list[AskOption], count: int) -> int:
    """Return how many candidates each one's answer leaves, in total. One with no answer leaves them all."""
    return sum(
        min((len(option.candidates) for option in options if index in option.candidates), default=count)
        for index in range(count)
    )


def _word_question(
    topic: _Topic, options: list[AskOption], candidates: list[Candidate], *, has_more: bool
) -> str:
    """Return a question such as "Which town: Ashby or Brill?"."""
    choices = [option.text for option in options]
    if topic.is_part_of_street:
        streets = [
            {candidates[index].address.street or "" for index in option.candidates} for option in options
        ]
        if all(len(names) == 1 for names in streets):
            choices = [names.pop() for names in streets]
    if has_more or len({index for option in options for index in option.candidates}) < len(candidates):
        choices.append("another")
    separator = "; " if any("," in choice for choice in choices) else ", "
    return f"Which {topic.noun}: {separator.join(choices[:-1])} or {choices[-1]}?"
