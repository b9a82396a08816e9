"""A town with a highway, in which every place that a caller may name has a wrong neighbor.

MAIN ST runs east along y = 0, and ELM, ASH and FIR ST cross it at x = 200, 400 and 600. ESN 2 is south of MAIN ST
and east of ELM ST. I-75 runs north along x = 3000, each carriageway in a zone of its own, under FARM RD.
"""

from tests.county_builder import CountyBuilder


def draw_highway_town(folder):
    county = CountyBuilder(folder)
    county.settings = 'state = "MI"'
    _streets(county, "ASHBY")
    county.road("MAIN ST", (0, 9000), (200, 9000), left=(101, 199), right=(100, 198), community="BRILL")
    county.road("PINE ST", (200, 9000), (200, 9200), community="BRILL")
    county.site(9, "PINE ST", (220, 9100), landmark="Lincoln Elementary", community="BRILL")
    _highway(county)
    for esn, box in enumerate(
        ((-500, 0, 2600, 4000), (200, -1000, 2600, 0), (-500, -1000, 200, 0), (2600, -1000, 3000, 4000), (3000, -1000, 4000, 4000), (-500, 8000, 900, 9900)), 1
    ):  # fmt: skip
        county.zone(box, esn=esn, fire=f"Station {esn}")
    return county


def _streets(county, community):
    for block, x in enumerate(range(0, 800, 200), 1):
        low = 100 * block
        county.road(
            "MAIN ST",
            (x, 0),
            (x + 200, 0),
            left=(low + 1, low + 99),
            right=(low, low + 98),
            community=community,
        )
    for name, x in (("ELM ST", 200), ("ASH ST", 400), ("FIR ST", 600)):
        for south, north in ((-300, 0), (0, 300), (300, 600)):
            county.road(name, (x, south), (x, north), community=community)
    for west, low in ((200, 1), (400, 101)):
        county.road(
            "OAK ST",
            (west, 300),
            (west + 200, 300),
            left=(low, low + 98),
            right=(low + 1, low + 97),
            community=community,
        )
    county.road("S MAIN ST", (0, 2000), (200, 2000), left=(201, 299), right=(200, 298), community=community)
    county.road("ACME RD", (0, 2500), (200, 2500), left=(1, 99), right=(2, 98), community=community)
    county.site(14, "OAK ST", (240, 280), community=community)
    for number, name in ((21, "Lincoln Elementary"), (41, "Lincoln High School"), (61, "Saint Mary's Hospital"), (81, "Saint Mark's Church")):  # fmt: skip
        county.site(number, "OAK ST", (200 + 2 * number, 320), landmark=name, community=community)


def _highway(county):
    for name, x, side in (("I-75 S", 2980, -1), ("I-75 N", 3020, 1)):
        for south, north in ((-900, 1500), (1500, 3900)):
            county.road(name, (x, south), (x, north), community="ASHBY")
        for mile in (50, 51, 52):
            county.site(None, name, (x, 1609 * (mile - 50)), milepost=mile, community="ASHBY")
        county.road(f"{name} EXIT 51 RAMP", (x, 1500), (x + 300 * side, 2000), community="ASHBY")
    for west, east in ((2400, 2680), (2680, 3320), (3320, 3600)):
        county.road("FARM RD", (west, 2000), (east, 2000), community="ASHBY")
    county.road("SIDE RD", (3300, 0), (3300, 900), left=(1, 99), right=(2, 98), community="ASHBY")
    county.site(41, "SIDE RD", (3280, 400), community="ASHBY")
