"""Lists the US states and Canadian provinces, and makes keys for states, countries and postal codes."""

import re

from index.normalize.tokenizer import to_alphanumeric

_STATE_LIST = """AL Alabama; AK Alaska; AZ Arizona; AR Arkansas; CA California; CO Colorado; CT Connecticut;
DE Delaware; DC District of Columbia; FL Florida; GA Georgia; HI Hawaii; ID Idaho; IL Illinois;
IN Indiana; IA Iowa; KS Kansas; KY Kentucky; LA Louisiana; ME Maine; MD Maryland; MA Massachusetts;
MI Michigan; MN Minnesota; MS Mississippi; MO Missouri; MT Montana; NE Nebraska; NV Nevada;
NH New Hampshire; NJ New Jersey; NM New Mexico; NY New York; NC North Carolina; ND North Dakota;
OH Ohio; OK Oklahoma; OR Oregon; PA Pennsylvania; RI Rhode Island; SC South Carolina;
SD South Dakota; TN Tennessee; TX Texas; UT Utah; VT Vermont; VA Virginia; WA Washington;
WV West Virginia; WI Wisconsin; WY Wyoming; AS American Samoa; GU Guam; PR Puerto Rico;
MP Northern Mariana Islands; VI Virgin Islands"""
_PROVINCE_LIST = """AB Alberta; BC British Columbia; MB Manitoba; NB New Brunswick; NS Nova Scotia;
NL Newfoundland and Labrador; NT Northwest Territories; NU Nunavut; ON Ontario; QC Quebec;
PE Prince Edward Island; SK Saskatchewan; YT Yukon"""


def _names_by_code(listing: str) -> dict[str, str]:
    return {entry.strip()[:2]: entry.strip()[3:] for entry in listing.split(";")}


PROVINCES = frozenset(_names_by_code(_PROVINCE_LIST))
STATE_NAMES = _names_by_code(_STATE_LIST) | _names_by_code(_PROVINCE_LIST)
# The two-letter code for each name or abbreviation, written in capitals with no spaces.
STATE_CODES = {code: code for code in STATE_NAMES} | {
    to_alphanumeric(name): code for code, name in STATE_NAMES.items()
}
STATE_CODES |= {
    "MASS": "MA",
    "CAL": "CA",
    "CALIF": "CA",
    "CONN": "CT",
    "FLA": "FL",
    "ILL": "IL",
    "MICH": "MI",
}
STATE_CODES |= {"MINN": "MN", "TENN": "TN", "WIS": "WI", "WVA": "WV", "ONT": "ON", "PEI": "PE"}
COUNTRY_CODES = dict.fromkeys(("US", "USA", "UNITEDSTATES", "UNITEDSTATESOFAMERICA"), "US")
COUNTRY_CODES |= dict.fromkeys(("CA", "CAN", "CANADA"), "CA")

# The states whose ZIP codes begin with zeros, and how many zeros. Spreadsheets drop them.
ZIP_LEADING_ZEROS = dict.fromkeys(("CT", "MA", "ME", "NH", "NJ", "RI", "VT"), 1) | {"PR": 2, "VI": 2}
CANADIAN_POSTAL_CODE = re.compile(r"[A-Z]\d[A-Z]\d[A-Z]\d")


def state_key(text: str) -> str:
    """Return a state's or province's two-letter code. An unknown name is only folded."""
    key = to_alphanumeric(text)
    return STATE_CODES.get(key, key)


def country_key(text: str) -> str:
    """Return US or CA for any spelling of those countries. An unknown name is only folded."""
    key = to_alphanumeric(text)
    return COUNTRY_CODES.get(key, key)


def postal_key(text: str) -> str:
    """Return a ZIP code without its +4, or a Canadian postal code without its space."""
    key = to_alphanumeric(text)
    return key[:5] if len(key) == 9 and key.isdecimal() else key
