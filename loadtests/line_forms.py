"""Every form of line that the engine reads, as a template for the fields of `CommonNames`."""

import string

from index.query import MAX_LINE_LENGTH, MAX_LINE_WORDS

# Each is tried alone and with a town after it.
LINE_FORMS = {
    "an address": [
        "{number} {street}",
        "{number} {name}",
        "{number}A {street}",
        "{number} 1/2 {street}",
        "{number} {street} near {cross}",
        "{number} {street} between {cross} and {second_cross}",
        "{number} {street} near {rare}",
        "{number} {street} near {apart}",
        "across from {number} {street}",
    ],
    "a wrong number": ["99999 {street}", "99999 {name}", "1 {street}", "{number}0 {street}"],
    "a wrong town": ["{number} {street}, Nowhere, AK 99999", "{street} & {cross}, Nowhere"],
    "a street": ["{street}", "{name}", "{typo}"],
    "a typo": ["{number} {typo}", "99999 {typo}", "{number} {typo} near {cross}", "{number} {name} Xing"],
    "an intersection": [
        "{street} & {cross}",
        "{name} & {cross}",
        "{typo} & {cross}",
        "{street} & {apart}",
        "{street} over {cross}",
    ],
    "a block": ["200 block of {street}", "200 block of {name}", "200 block of {typo}"],
    "a stretch": [
        "{street} between {cross} and {second_cross}",
        "{name} between {cross} and {second_cross}",
        "{typo} between {cross} and {second_cross}",
        "{street} between {cross} and {apart}",
    ],
    "an offset": ["200 ft north of {street} & {cross}", "{street} 2 blocks east of {cross}"],
    "a landmark": ["{landmark}", "{landmark}x", "{landmark} on {street}", "{landmark}, {number} {street}"],
    "a mile marker": [
        "{highway} MM {mile}",
        "{highway} MM {mile}.5",
        "{highway} MM 999",
        "MM {mile}",
        "{highway} exit {mile}",
    ],
    "a unit": ["{number} {street} Apt 3", "{number} {street} Bldg C Fl 2 Rm 9", "{number} {typo} Apt 3"],
    "unknown words": [
        "Zork's Deli {number} {street}",
        "{number} {street} zork blat",
        "{number} zork {street}",
        "zork {street} & {cross} blat",
        "Dock {number} {street}",
        "4 2 {street}",
    ],
    "CAD clues": [
        "{number} {street} RR 2",
        "{number} {street}: @ACME DELI",
        "{number} {street}: @{landmark}",
        "{number} {street} SE SECTOR",
        "{number} {street} ({cross}/{second_cross})",
        "{number} {street} XS: DEAD END/{cross}",
        "W {number} {street}",
    ],
    "a CAD town code": ["{number} {street} {town_code}", "{town_code} {number} {street}"],
    "a CAD short type": ["{number} {name} TR", "{number} {name} BV"],
    "a CAD number": ["{street} {number}", "{number}{street}", "{number} {street},3"],
    "a CAD mile": [
        "{mile} {highway} EB",
        "{mile}MM {highway}",
        "{highway} EB {mile} MM",
        "{mile}.5 {highway}",
    ],
    "a CAD ramp": ["RAMP {highway} EB TO {street}", "{highway} EB X{mile}", "30 {highway} FRTG RD"],
    "a CAD intersection": [
        "{street}\\{cross}",
        "{street} - {cross}",
        "{street}, {town} / {cross}",
        "{street} & DEAD END",
        "{street} NO {cross}",
        "UNIT BLK {street}",
    ],
    "CAD coordinates": [
        "=L({lat},{lon})",
        "=L({lat},{lon}): EST {street}",
        "=L({lat},{lon}): {number} {street}",
    ],
}

# The longest lines that the limits allow. They have no room for a town.
LONGEST_LINES = {
    "the most words": "1 " + " and ".join(["north main st"] * 10),
    "the most separators": " & ".join(["Main"] * (MAX_LINE_WORDS // 2)),
    "the most unknown words": "1 " + " ".join(f"mar{letter}ton" for letter in string.ascii_lowercase),
    "the most units": "201 Main St " + " ".join(["apt 1"] * 18),
    "the longest word": "1 " + "abcde" * (MAX_LINE_LENGTH // 5 - 1),
}
