"""States, provinces, countries and postal codes."""

import re

from index.words.text import squeeze

_STATES = """AL Alabama; AK Alaska; AZ Arizona; AR Arkansas; CA California; CO Colorado; CT Connecticut;
DE Delaware; DC District of Columbia; FL Florida; GA Georgia; HI Hawaii; ID Idaho; IL Illinois;
IN Indiana; IA Iowa; KS Kansas; KY Kentucky; LA Louisiana; ME Maine; MD Maryland; MA Massachusetts;
MI Michigan; MN Minnesota; MS Mississippi; MO Missouri; MT Montana; NE Nebraska; NV Nevada;
NH New Hampshire; NJ New Jersey; NM New Mexico; NY New York; NC North Carolina; ND North Dakota;
OH Ohio; OK Oklahoma; OR Oregon; PA Pennsylvania; RI Rhode Island; SC South Carolina;
SD South Dakota; TN Tennessee; TX Texas; UT Utah; VT Vermont; VA Virginia; WA Washington;
WV West Virginia; WI Wisconsin; WY Wyoming; AS American Samoa; GU Guam; PR Puerto Rico;
MP Northern Mariana Islands; VI Virgin Islands"""
_PROVINCES = """AB Alberta; BC British Columbia; MB Manitoba; NB New Brunswick; NS Nova Scotia;
NL Newfoundland and Labrador; NT Northwest Territories; NU Nunavut; ON Ontario; QC Quebec;
PE Prince Edward Island; SK Saskatchewan; YT Yukon"""


def _by_code(listing: str) -> dict[str, str]:
    return {entry.strip()[:2]: entry.strip()[3:] for entry in listing.split(";")}


PROVINCES = frozenset(_by_code(_PROVINCES))
STATE_NAMES = _by_code(_STATES) | _by_code(_PROVINCES)
# Squeezed names, and the code of each.
STATES = {code: code for code in STATE_NAMES} | {squeeze(n): c for c, n in STATE_NAMES.items()}
STATES |= {"MASS": "MA", "CAL": "CA", "CALIF": "CA", "CONN": "CT", "FLA": "FL", "ILL": "IL", "MICH": "MI"}
STATES |= {"MINN": "MN", "TENN": "TN", "WIS": "WI", "WVA": "WV", "ONT": "ON", "PEI": "PE"}
COUNTRIES = dict.fromkeys(("US", "USA", "UNITEDSTATES", "UNITEDSTATESOFAMERICA"), "US")
COUNTRIES |= dict.fromkeys(("CA", "CAN", "CANADA"), "CA")

# Where ZIP codes begin with zeros, and how many they begin with.
LEADING_ZEROS = dict.fromkeys(("CT", "MA", "ME", "NH", "NJ", "RI", "VT"), 1) | {"PR": 2, "VI": 2}
CANADIAN_POSTAL_CODE = re.compile(r"[A-Z]\d[A-Z]\d[A-Z]\d")


def state_key(text: str) -> str:
    key = squeeze(text)
    return STATES.get(key, key)


def country_key(text: str) -> str:
    key = squeeze(text)
    return COUNTRIES.get(key, key)


def postal_key(text: str) -> str:
    """A ZIP code without its +4, or a Canadian code without its space."""
    key = squeeze(text)
    return key[:5] if len(key) == 9 and key.isdecimal() else key
