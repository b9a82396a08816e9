"""A county in which every form of CAD shorthand has a tempting wrong neighbor.

Ashby lies along y = 0, and Brill along y = 5000. I 94 runs east along y = 2000, under OAK RD at x = 1000.
"""

from tests.county_builder import CountyBuilder

MILE_M = 1609


def draw_cad_county(folder, place_codes=""):
    county = CountyBuilder(folder)
    county.settings = f'state = "MI"\n{place_codes}'
    for y, town in ((0, "ASHBY"), (5000, "BRILL")):
        county.street("MILL ST", y, community=town)
        county.site(25, "MILL ST", (50, y + 20), community=town)
        for west in (0, 200):
            county.road("OAK ST", (west, y + 300), (west + 200, y + 300), community=town)
        county.road("ELM ST", (200, y + 300), (200, y + 500), community=town)
        county.road("ASH LN", (0, y + 300), (0, y + 500), community=town)
    county.site(25, "MILL ST", (60, 40), unit="APT 3", community="ASHBY")
    county.site(25, "MILL ST", (70, 40), unit="APT 10-20", community="ASHBY")
    county.site(25, "MILL ST", (80, 40), unit="APT 21-30", community="ASHBY")
    county.street("MILL ST", -100, low=101, high=199, community="ASHBY")
    streets = "GRAND BLVD, GRAND ST, LAKE PY, LAKE DR, DEER TRL, DEER TER, FOX TRL, FOX RD, RIVER PIKE, RIVER RD, RIVER EXPY, ILL ST, HIGHWAY BV"
    for row, street in enumerate([*streets.split(", "), "HIGHWAY 9", "9 MILE RD", "MILE RD", "BROOK RD"]):
        county.street(street, -300 - 100 * row, community="ASHBY")
    county.street("ROOK RD", -3000, low=101, high=199, community="ASHBY")
    county.road("PINE CT", (200, 500), (400, 500), community="ASHBY")
    _draw_interstate(county)
    county.zone((-500, -4000, 5000, 2000), esn=1, psap="South PSAP", psap_uri="sip:sos@south.example")
    county.zone((-500, 2000, 5000, 6000), esn=2, psap="North PSAP", psap_uri="sip:sos@north.example")
    return county


def _draw_interstate(county):
    for name, y in (("I 94 EB", 1980), ("I 94 WB", 2020)):
        for west, east in ((0, 600), (600, 1400), (1400, 2 * MILE_M)):
            county.road(name, (west, y), (east, y), community="ASHBY")
        for mile in (16, 17, 18):
            county.site(None, name, (MILE_M * (mile - 16), y), milepost=mile, community="ASHBY")
    for south, north in ((1500, 1800), (1800, 2200), (2200, 2500)):
        county.road("OAK RD", (1000, south), (1000, north), community="ASHBY")
    for start, end in (((600, 1980), (1000, 1800)), ((1000, 1800), (1400, 1980)), ((1400, 2020), (1000, 2200)), ((1000, 2200), (600, 2020))):  # fmt: skip
        county.road("RAMP", start, end, community="ASHBY")
    county.site(None, "I 94 EB", (1700, 1960), landmark="I 94 EB EXIT 17", community="ASHBY")
    county.site(None, "I 94 WB", (1700, 2040), landmark="I 94 WB EXIT 17", community="ASHBY")
    county.street("I 94 SERVICE RD", 1700, community="ASHBY")
    county.road("I 94 EB", (2 * MILE_M, 1980), (4000, 1980), left=(21, 99), right=(20, 98), community="ASHBY")
