"""Generated counties that are full of look-alike names. The same seed gives the same county."""

import random

from tests.county_builder import CountyBuilder

NAME_FAMILIES = [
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
ROAD_SPACING_M = 3000  # far enough that each road is a different place
SQUARES_PER_ROW = 6


class LookAlikeCounty(CountyBuilder):
    """A county in which each road has its own grid square, split between two sets of responders."""

    def __init__(self, folder, seed):
        super().__init__(folder)
        self.rng = rng = random.Random(seed)
        self.street_names = [name for family in rng.sample(NAME_FAMILIES, 4) for name in family]
        self.towns = rng.sample(TOWNS, rng.choice([0, 1, 3, 4]))
        self.town_field = rng.choice(["community", "municipality"])
        self.has_zip_codes = rng.random() < 0.5
        self.square_count = 0
        self.settings = rng.choice(["", 'state = "MI"', 'state = "CT"\ncounty = "Alder"'])
        for _ in range(22):
            self.add_road()
        self.add_highway()

    def _add_square(self):
        """Add the next square's two zones, and return its origin and its place fields."""
        self.square_count += 1
        x, y = _square_origin(self.square_count)
        for half, (south, north) in enumerate(((y - 900, y + 120), (y + 120, y + 900))):
            esn = 2 * self.square_count + half
            box = (x - 900, south, x + 1900, north)
            self.zone(box, esn=esn, psap=f"PSAP {esn}", psap_uri=f"sip:{esn}@psap.example")
        if not self.towns:
            return x, y, {}
        town_index = self.rng.randrange(len(self.towns))
        zip_code = 48000 + town_index if self.has_zip_codes else None
        return x, y, {self.town_field: self.towns[town_index], "postal_code": zip_code}

    def _maybe_choose(self, probability, options):
        return self.rng.choice(options) if self.rng.random() < probability else None

    def add_road(self):
        """Add a square with a road, its cross streets and its sites. One road in ten has only sites."""
        rng, names = self.rng, self.street_names
        x, y, place = self._add_square()
        name, high = rng.choice(names), rng.choice([19, 39, 199])
        other_names = {field: self._maybe_choose(0.15, names) for field in ("aliases", "former_streets")}
        if rng.random() < 0.9:
            self.road(name, (x, y), (x + 400, y), left=(1, high), right=(2, high + 1), **place, **other_names)
            self.road(rng.choice(names), (x, y), (x, y - 300), **place)
            if rng.random() < 0.4:  # a second cross street, at the far end or on a bridge
                start = rng.choice([(x + 400, y), (x + 200, y + 100)])
                self.road(rng.choice(names), start, (start[0], y - 300), **place)
        for number in rng.sample(NUMBERS, rng.choice([0, 2, 5])):
            self._add_address(number, name, x, y, place)

    def _add_address(self, number, street, x, y, place):
        rng = self.rng
        addresses = [f"{other} {name}" for other in NUMBERS[:6] for name in self.street_names]
        former = self._maybe_choose(0.1, addresses)
        for unit in rng.choice([[None], [None], [None, *rng.sample(UNITS, 2)], rng.sample(UNITS, 2)]):
            point = (x + rng.randrange(400), y + rng.choice([20, 20, -20, 150]))
            landmark = self._maybe_choose(0.1, LANDMARKS)
            self.site(number, street, point, unit=unit, landmark=landmark, former_address=former, **place)

    def add_highway(self):
        """Add a square with an interstate of one or two carriageways, each with an exit and mile markers."""
        x, y, place = self._add_square()
        carriageways = self.rng.choice([("I 70 E", "I 70 W"), ("I-70 EB", "I-70 WB"), ("I-70",)])
        for name, north in zip(carriageways, (0, 200), strict=False):
            self.road(name, (x, y + north), (x + 1600, y + north), **place)
            self.road(f"{name} EXIT 12", (x, y + north), (x + 100, y + north + 60), **place)
            for mile in self.rng.sample([0, 1], self.rng.choice([1, 2])):
                self.site(None, name, (x + 1600 * mile, y + north), milepost=12 + mile, **place)

    def caller_lines(self):
        """Return lines that name stretches, bridges, exits and cross streets, whether or not they exist."""
        roads = [road["properties"]["street"] for road in self.layers["centerlines", "road"]]
        lines = [f"I-70 {heading} EXIT 12" for heading in ("", "EB", "WB")]
        for road, first, second in zip(roads, roads[1:], roads[2:], strict=False):
            lines += [
                f"{road} BETWEEN {first} AND {second}",
                f"{second} OVER {road}",
                f"{road} X {first}",
                f"{self.rng.choice(NUMBERS)} {road} {self.rng.choice(['AT', 'NEAR'])} {first}",
                f"{road} 100 BLOCK",
            ]
        return lines

    def all_matches(self):
        """Return every site, some numbers of every range, and every intersection, as the engine writes them."""
        snapshot, view = self.engine.snapshot, self.engine.reader
        matches = [view.build_site_match(site, 0) for site in range(len(snapshot.sites.number))]
        for side in snapshot.streets.ranges.flat:
            matches += [
                view.build_range_match(side, number, 0)
                for number in (3, 9, 12, 20)
                if snapshot.sides.matches_parity(side, number)
                and number <= snapshot.sides.number_bounds(side)[1]
            ]
        for square in range(1, self.square_count + 1):
            nearby = self.reverse(*_square_origin(square)).candidates
            matches += [candidate for candidate in nearby if candidate.type == "intersection"]
        return matches


def _square_origin(square):
    row, column = divmod(square, SQUARES_PER_ROW)
    return ROAD_SPACING_M * column, ROAD_SPACING_M * row
