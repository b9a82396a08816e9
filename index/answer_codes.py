"""The codes of reasons and warnings. /openapi.json and the manual's page of codes are written from them."""

from typing import NamedTuple


class CodeDescription(NamedTuple):
    """What a reason or a warning means, and what the call taker should do about it."""

    meaning: str
    action: str
    levels: tuple[str, ...] = ()  # those that a warning can have


_INFO = ("info",)
_CAUTION = ("caution",)
_EITHER = _CAUTION + _INFO

REASON_CODES = {
    "several_places": CodeDescription(
        "More than one place fits the address. Each is a candidate.",
        "Ask the question in `ask`, and choose the candidate that fits the answer.",
    ),
    "unparsed": CodeDescription(
        "The text is not an address, or it has words that could mean another place.",
        "Confirm the first candidate, or enter the address again without the extra words.",
    ),
    "incomplete": CodeDescription(
        "The address lacks a house number or a street.",
        "Ask for the missing part, or for the nearest cross street.",
    ),
    "bad_query": CodeDescription(
        "This query in a batch is malformed or over a limit.",
        "Fix the query as the message says, and send it again.",
    ),
    "street_unknown": CodeDescription(
        "No street has that name.", "Confirm a candidate, or ask the caller to spell the street."
    ),
    "landmark_unknown": CodeDescription(
        "No landmark has that name.", "Confirm a candidate, or ask for the street address."
    ),
    "exit_unknown": CodeDescription(
        "The data has no such exit on that highway.", "Ask for a mile marker, or for the road at the exit."
    ),
    "no_intersection": CodeDescription(
        "The streets do not meet.",
        "Confirm both streets. If they almost meet, that spot is the first candidate.",
    ),
    "number_out_of_range": CodeDescription(
        "The street exists, but no address point or range has that number.",
        "Confirm the number and the town. Report the address if it is real.",
    ),
    "wrong_parity": CodeDescription(
        "The number is odd where the range is even, or even where it is odd.",
        "Confirm the number and the side of the street.",
    ),
    "suffix_unknown": CodeDescription(
        "The number exists, but not with that suffix, such as the A of 5A.",
        "Ask whether the suffix is a unit or a separate building.",
    ),
    "milepost_out_of_range": CodeDescription(
        "The road has no such mile marker.", "Confirm the marker, the road and the direction of travel."
    ),
    "no_site": CodeDescription(
        "A road's range has the number, but only address points are valid there.",
        "Confirm the number. Report the address if it is real.",
    ),
    "place_mismatch": CodeDescription(
        "The street or address exists, but not in the town, ZIP code or other place that was given.",
        "Confirm the town. The caller may be outside the area that the data covers.",
    ),
    "landmark_mismatch": CodeDescription(
        "The landmark is not at that address or near that street.",
        "Ask whether the caller is at the landmark or at the address.",
    ),
    "alias": CodeDescription(
        "The street name is an alias or a former name.",
        "Confirm the first candidate, and use its official name.",
    ),
    "former_address": CodeDescription(
        "The address has been replaced by a new one.",
        "Confirm the first candidate, which is the current address.",
    ),
    "not_in_effect": CodeDescription(
        "The address has expired, or has not yet taken effect.",
        "Confirm the address, and ask for a cross street.",
    ),
    "relative_place": CodeDescription(
        "The text only says what the place is near. That is the first candidate.",
        "Confirm the exact location, since the responders there may differ.",
    ),
    "outside_coverage": CodeDescription(
        "The coordinates are far from all of the data.",
        "Check the order of latitude and longitude, and the minus sign.",
    ),
}

WARNING_CODES = {
    "completed": CodeDescription(
        "Part of the address was left out, and was filled in from the data.",
        "Read the full address back.",
        _INFO,
    ),
    "street_may_be_missing": CodeDescription(
        "The street was typed with no type, and its name is also a town's.",
        "Ask whether the caller meant the street or the town.",
        _CAUTION,
    ),
    "similar_address": CodeDescription(
        "Another place fits too, though less well. It is a candidate.",
        "Confirm which one is meant.",
        _CAUTION,
    ),
    "words_unused": CodeDescription(
        "Some words or elements could not be checked, and played no part in the match.",
        "Pass them on to responders. If it is a caution, they could mean another place, so confirm the location.",
        _EITHER,
    ),
    "cross_street_far": CodeDescription(
        "The place is not near the cross street that was given.",
        "Confirm the address and the cross street.",
        _CAUTION,
    ),
    "far_from_caller": CodeDescription(
        "The place is far from the caller's position.", "Ask whether the caller is at that address.", _CAUTION
    ),
    "roads_do_not_meet": CodeDescription(
        "One road passes over the other.", "Ask which road the incident is on.", _CAUTION
    ),
    "data_doubtful": CodeDescription(
        "The address point is far from its road or from the numbers next to it, and may be misplaced.",
        "Confirm the location with a cross street, and report the point if it is wrong.",
        _CAUTION,
    ),
    "no_site": CodeDescription(
        "No address point has the number, so its position is estimated from the road's range.",
        "Give responders the cross streets too.",
        _INFO,
    ),
    "block": CodeDescription(
        "The match is a whole block, and the point is its middle.",
        "Ask for a house number if there is one.",
        _INFO,
    ),
    "unit_unknown": CodeDescription(
        "The building, floor, unit or room is not known at this address.",
        "Pass it on to responders. If it is a caution, the data lists others here, so confirm it.",
        _EITHER,
    ),
    "suffix_unchecked": CodeDescription(
        "The number's suffix could not be checked, because only a range has the number.",
        "Pass the suffix on to responders.",
        _INFO,
    ),
    "place_unchecked": CodeDescription(
        "The data could not confirm the town or other place that was given.",
        "If it is a caution, the caller may be in another town or county, so confirm which.",
        _EITHER,
    ),
    "postal_code_differs": CodeDescription(
        "The address point has no ZIP code or postal code, and its road has a different one.",
        "Confirm the ZIP code and the town.",
        _CAUTION,
    ),
    "esn_conflict": CodeDescription(
        "The data gives this place more than one emergency service number (ESN).",
        "Confirm who responds, and report the conflict.",
        _EITHER,
    ),
    "zone_overlap": CodeDescription(
        "Zones with different responders overlap here.",
        "Confirm who responds, and report the overlap.",
        _EITHER,
    ),
    "on_boundary": CodeDescription(
        "The place is on a boundary between different responders.",
        "Ask which corner or side of the road the incident is on.",
        _EITHER,
    ),
    "responders_uncertain": CodeDescription(
        "The position is not exact, and other agencies may be the ones that respond.",
        "Confirm the exact location, and consider the agencies in `other_responders`.",
        _EITHER,
    ),
    "near_zone": CodeDescription(
        "No zone covers the point, so the responders are those of a zone close by.",
        "Confirm who responds, and report the gap.",
        _CAUTION,
    ),
    "outside_coverage": CodeDescription(
        "No zone covers the point or is close to it.",
        "Find out who responds by your center's procedure. It may be a neighboring center.",
        _CAUTION,
    ),
}

REASON_MEANINGS = {code: description.meaning for code, description in REASON_CODES.items()}
WARNING_MEANINGS = {code: description.meaning for code, description in WARNING_CODES.items()}
