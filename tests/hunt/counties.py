"""Made-up counties that are full of look-alikes. The same seed gives the same county."""

import random

import shapely

from tests.county import ACROSS, LAT, LON, UP, County, xy

FAMILIES = [
    family.strip().split("; ")
    for family in """BAY VIEW DR; BAYVIEW DR; BAY DR; VIEW DR
    THREE OAKS DR; OAKS DR; 3 OAKS DR; OAK DR; OAK CT
    21ST ST; 1ST ST; FIRST ST; TWENTY FIRST ST; 1ST AVE; N 1ST ST
    ELM ST; ELM ST N; N ELM ST; ELM ST EXT; ELM STREET CT; OLD ELM ST
    NINE MILE RD; 9 MILE RD; MILE RD; MILE 9 RD
    COUNTY ROAD 7; COUNTY ROAD 7 A; 7TH ST; STATE ROUTE 7; HWY 7; COUNTY RD
    NORTH ST; N ST; N ST NE; AVENUE N; AVENUE B; B ST; NORTH AVE
    ST PAUL RD; PAUL RD; PAUL ST; SAINT PAUL ST
    LAKE RD; REAR LAKE RD; UPPER LAKE RD; W LAKE RD; WESTLAKE RD; LAKE LOT RD
    ASHBY ST; ASHBY RD; BRILL RD; NILES AVE; MICHIGAN AVE; PARK AVE; PARK PL
    M 7; STATE HIGHWAY 7; US 7; US 7 BUSINESS; BUSINESS 7; M ST; COUNTY ROAD 9
    MARTIN LUTHER KING JR BLVD; MLK BLVD; KING ST; NO FRONT ST; N FRONT ST; MILLERS RD; MILLER RD S
    BRIDGE ST; OVER RD; X ST; NEAR LAKE RD; BY WAY; CROSS ST; EXIT RD; S BLOCK ST
    MILL RD; N MILL RD; CANAL ST; MILL AND CANAL RD; BLOCK RD""".splitlines()
]
TOWNS = ["ASHBY", "NORTH ASHBY", "BRILL", "CITY OF NILES", "NILES TOWNSHIP", "ST PAUL", "PARK CITY"]
LANDMARKS = [
    "Shady Acres",
    "Three Oaks",
    "Town Hall",
    "Ashby Town Hall",
    "Pier 4",
    "Pier",
    "Park Place",
    "9 Mile Diner",
    "Elm and Lake",
]
NUMBERS = ["1", "3", "7", "9", "12", "20", "21", "34", "34R", "9 1/2", "12A", "12-1", "100", "120"]
UNITS = ["APT 1", "LOT 1", "1", "A", "LOT 7", "REAR", "STE 2"]
APART_M = 3000  # between any two roads, so that each is another place


class LookAlikes(County):
    """Each road has a square of its own, with other responders on each side of it."""

    def __init__(self, folder, seed):
        super().__init__(folder)
        self.chance = chance = random.Random(seed)
        self.names = [name for family in chance.sample(FAMILIES, 4) for name in family]
        self.towns = chance.sample(TOWNS, chance.choice([0, 1, 3, 4]))
        self.town_field = chance.choice(["community", "municipality"])
        self.has_zips, self.squares = chance.random() < 0.5, 0
        self.settings = chance.choice(["", 'state = "MI"', 'state = "CT"\ncounty = "Alder"'])
        for _ in range(22):
            self.add_road()
        self.add_highway()

    def _square(self):
        self.squares += 1
        x, y = APART_M * (self.squares % 6), APART_M * (self.squares // 6)
        for half, (south, north) in enumerate(((y - 900, y + 120), (y + 120, y + 900))):
            esn = 2 * self.squares + half
            self.zone(
                (x - 900, south, x + 1900, north),
                esn=esn,
                psap=f"PSAP {esn}",
                psap_uri=f"sip:{esn}@psap.example",
            )
        if not self.towns:
            return x, y, {}
        at = self.chance.randrange(len(self.towns))
        return x, y, {self.town_field: self.towns[at], "postal_code": 48000 + at if self.has_zips else None}

    def _sometimes(self, share, options):
        return self.chance.choice(options) if self.chance.random() < share else None

    def add_road(self):
        chance, (x, y, place) = self.chance, self._square()
        name, high = chance.choice(self.names), chance.choice([19, 39, 199])
        other_names = {field: self._sometimes(0.15, self.names) for field in ("aliases", "former_streets")}
        if chance.random() < 0.9:
            self.road(name, (x, y), (x + 400, y), left=(1, high), right=(2, high + 1), **place, **other_names)
            self.road(chance.choice(self.names), (x, y), (x, y - 300), **place)
            if chance.random() < 0.4:  # at its far end, or over it
                start = chance.choice([(x + 400, y), (x + 200, y + 100)])
                self.road(chance.choice(self.names), start, (start[0], y - 300), **place)
        for number in chance.sample(NUMBERS, chance.choice([0, 2, 5])):
            former = self._sometimes(0.1, [f"{n} {street}" for n in NUMBERS[:6] for street in self.names])
            for unit in chance.choice(
                [[None], [None], [None, *chance.sample(UNITS, 2)], chance.sample(UNITS, 2)]
            ):
                at = (x + chance.randrange(400), y + chance.choice([20, 20, -20, 150]))
                self.site(
                    number,
                    name,
                    at,
                    unit=unit,
                    landmark=self._sometimes(0.1, LANDMARKS),
                    former_address=former,
                    **place,
                )

    def add_highway(self):
        x, y, place = self._square()
        for name, north in zip(
            self.chance.choice([("I 70 E", "I 70 W"), ("I-70 EB", "I-70 WB"), ("I-70",)]),
            (0, 200),
            strict=False,
        ):
            self.road(name, (x, y + north), (x + 1600, y + north), **place)
            self.road(f"{name} EXIT 12", (x, y + north), (x + 100, y + north + 60), **place)
            for mile in self.chance.sample([0, 1], self.chance.choice([1, 2])):
                self.site(None, name, (x + 1600 * mile, y + north), milepost=12 + mile, **place)

    def names_near(self, match, reach_m):
        """Every name of the roads that come near a match, from the county's own drawing."""
        at, found = shapely.Point(xy(match)), [match.address.street or ""]
        for road in self.layers["centerlines", "road"]:
            line = shapely.LineString(
                [((lon - LON) * ACROSS, (lat - LAT) * UP) for lon, lat in road["geometry"]["coordinates"]]
            )
            if line.distance(at) <= reach_m:
                found += [
                    road["properties"].get(name, "") for name in ("street", "aliases", "former_streets")
                ]
        return found

    def lines_of_callers(self):
        """Stretches, bridges, exits and cross streets, whether or not the county has them."""
        roads = [road["properties"]["street"] for road in self.layers["centerlines", "road"]]
        lines = [f"I-70 {heading} EXIT 12" for heading in ("", "EB", "WB")]
        for road, one, other in zip(roads, roads[1:], roads[2:], strict=False):
            lines += [f"{road} BETWEEN {one} AND {other}", f"{other} OVER {road}", f"{road} X {one}"]
            lines += [
                f"{self.chance.choice(NUMBERS)} {road} {self.chance.choice(['AT', 'NEAR'])} {one}",
                f"{road} 100 BLOCK",
            ]
        return lines

    def matches(self):
        """Every site, some numbers of every range, and every crossing, as the engine writes them."""
        snapshot, view = self.engine.snapshot, self.engine.view
        found = [view.site(site, 0) for site in range(len(snapshot.sites.number))]
        for side in snapshot.streets.ranges.flat:
            found += [
                view.on_range(side, n, 0)
                for n in (3, 9, 12, 20)
                if snapshot.sides.admits(side, n) and n <= snapshot.sides.extent(side)[1]
            ]
        for square in range(1, self.squares + 1):
            near = self.reverse(APART_M * (square % 6), APART_M * (square // 6)).candidates
            found += [candidate for candidate in near if candidate.type == "intersection"]
        return found
