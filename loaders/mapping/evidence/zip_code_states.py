"""Which states a ZIP code can be in, by its first three digits."""

import re

from index.normalize.regions import CANADIAN_POSTAL_CODE, PROVINCES
from index.normalize.tokenizer import to_alphanumeric

_ZIP_PREFIXES = """PR 006-009; VI 008-008; MA 010-027; RI 028-029; NH 030-038; ME 039-049; VT 050-059; CT 060-069;
NJ 070-089; NY 100-149; PA 150-196; DE 197-199; DC 200-205; VA 201-201; MD 206-219; VA 220-246; WV 247-268; NC 270-289;
SC 290-299; GA 300-319; FL 320-349; AL 350-369; TN 370-385; MS 386-397; GA 398-399; KY 400-427; OH 430-459; IN 460-479;
MI 480-499; IA 500-528; WI 530-549; MN 550-567; SD 570-577; ND 580-588; MT 590-599; IL 600-629; MO 630-658; KS 660-679;
NE 680-693; LA 700-714; AR 716-729; OK 730-749; TX 750-799; CO 800-816; WY 820-831; ID 832-838; UT 840-847; AZ 850-865;
NM 870-884; TX 885-885; NV 889-898; CA 900-961; HI 967-968; AS 967-967; GU 969-969; MP 969-969; OR 970-979; WA 980-994;
AK 995-999"""
_PREFIX_RANGES = [(state, *span.split("-")) for state, span in map(str.split, _ZIP_PREFIXES.split(";"))]


def find_states_for_zip(code: str) -> set[str]:
    """Return the states that a ZIP code could be in, even if it has lost a leading zero.

    A Canadian postal code gives all the provinces, and any other text gives none.
    """
    if CANADIAN_POSTAL_CODE.fullmatch(to_alphanumeric(code)):
        return set(PROVINCES)
    match = re.fullmatch(r"(\d{4,5})(?:-?\d{4})?", code)
    prefix = match[1].zfill(5)[:3] if match else ""
    return {state for state, first, last in _PREFIX_RANGES if first <= prefix <= last}
