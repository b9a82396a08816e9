"""A county with one clean block, and faults to plant beside it.

Most helpers here return a function that changes a county, so that tables of cases can list them.
"""

AGENCIES = {"law": "Sheriff", "fire": "Station 1", "ems": "Medic 1"}
EAST = (200, 0), (400, 0)
NEXT = {"left": (101, 199), "right": (102, 198)}


def one_block(county):
    """One block, with three sites, in one zone."""
    county.settings = 'community = "ASHBY"'
    county.street("OAK ST", esn="1")
    for number, x in ((11, 30), (51, 100), (91, 170)):
        county.site(number, "OAK ST", (x, 20), esn="1")
    county.zone(esn="1", box=(-900, -900, 900, 900), **AGENCIES)
    return county


def road(*points, street="OAK ST", esn="1", **fields):
    return lambda county: county.road(street, *points, esn=esn, **fields)


def block(street, y=300, **fields):
    return road((0, y), (200, y), street=street, **{"left": (1, 99), "right": (2, 98)} | fields)


def site(number, at, street="OAK ST", esn="1", **fields):
    return lambda county: county.site(number, street, at, esn=esn, **fields)


def zone(box, esn="2", **fields):
    return lambda county: county.zone(esn=esn, box=box, **AGENCIES | fields)


def together(*changes):
    return lambda county: [change(county) for change in changes]


def without(field, *layers):
    return lambda county: [row["properties"].pop(field) for layer in layers for row in county.layers[layer]]


def elm(*points, **fields):
    return road(*points, **{"street": "ELM ST", "left": (1, 99), "right": (2, 98)} | fields)


def driveway(houses):
    return together(
        road((100, 0), (100, -190), street=None),
        *(site(48 + 2 * house, (95 + 3 * house, -60 - 35 * house)) for house in range(houses)),
    )


def facing(left, right):
    """Houses opposite each other, on a block whose ranges include them all."""
    return together(
        block("ELM ST", left=(1, 999), right=(2, 998)),
        *(
            site(number, (80 + 20 * place, y), "ELM ST")
            for numbers, y in ((left, 320), (right, 280))
            for place, number in enumerate(numbers)
        ),
    )


def two_psaps(county):
    county.zone(layer="psap", box=(-900, -900, 500, 900), psap="West 911")
    county.zone(layer="psap", box=(500, -900, 900, 900), psap="East 911")


ROADS, SITES = ("centerlines", "road"), ("sites", "site")
CIRCLE = (200, 0), (300, -80), (400, 0), (300, 80), (200, 0)
# Each key is a profile and a section of its document. Each value is a check, its severity, and the fault to plant.
BY_PROFILE = {
    "michigan table 13": ("site_community_mismatch", "error", site(71, (135, 20), community="BRILL")),
    "michigan table 11": ("bad_domain", "error", block("ELM ST", exception="42")),
    "michigan 1.1.1, a blank id": ("missing_value", "error", block("ELM ST", id="")),
    "michigan 1.1.1, a repeated id": ("duplicate_id", "error", block("ELM ST", id="road-1")),
    "michigan 1.4, no ESN on any road": ("missing_value", "error", without("esn", ROADS)),
    "michigan 4.3.1, no ESN on any site": ("missing_value", "error", without("esn", SITES)),
    "michigan 4.3.1, no community": ("missing_value", "error", lambda county: setattr(county, "settings", "")),
    "michigan 1.4.1": ("split_at_driveway", "notice", together(road(*EAST, **NEXT), road((200, 0), (200, 90), street=None))),
    "michigan 1.2.1.1": ("numbered_from_wrong_end", "notice", together(road(*EAST, **NEXT), elm((200, 300), (200, 0)))),
    "michigan 1.2.1.2": ("road_needs_name", "notice", driveway(2)),
    "michigan 1.2.1.2, a local road with no name": ("road_unnamed", "notice", road((0, 300), (200, 300), street=None, road_class="Local road")),
    "michigan 1.5, past the outer boundary": ("unsplit_at_boundary", "error", elm((700, 0), (915, 0))),
    "michigan 1.5, into the next PSAP": ("unsplit_at_boundary", "error", together(two_psaps, elm((300, 300), (515, 300)))),
    "kaufman I.C.1, ranges": ("sides_out_of_step", "notice", block("ELM ST", left=(701, 799), right=(400, 498))),
    "kaufman I.C.1, houses": ("sides_out_of_step", "notice", facing((701, 705, 709), (400, 404, 408))),
    "kaufman I.C.1, the document's example": ("sides_out_of_step", "notice", facing((335, 337, 339), (200, 202, 204))),
    "kaufman I.C.5, a house number": ("number_form", "notice", site("071", (135, 20))),
    "mercer 3, standard 1": ("number_form", "notice", site("51 3/4", (110, 20))),
    "kaufman I.A.6": ("name_duplicate", "notice", together(block("QUAIL RUN"), block("QUAIL RUN ST", 400))),
    "kaufman I.A.8": ("number_form", "notice", site(51, (102, 22), unit="1-2")),
    "kaufman I.B.4": ("name_sounds_alike", "notice", together(block("LEE RD"), block("LEIGH LN", 400))),
    "kaufman I.C.5": ("number_form", "notice", site(51, (102, 22), unit="APT 0012")),
    "kaufman II.C": ("numbered_from_wrong_end", "notice", together(road(*EAST, **NEXT), elm((200, 300), (200, 0)))),
    "kaufman II.H": ("numbered_from_wrong_end", "notice", elm((200, 0), (200, 150), (0, 150), (0, 0))),
    "kaufman II.J": ("numbered_from_wrong_end", "notice", elm(*CIRCLE[::-1])),
    "mercer 2, roads requiring names": ("road_needs_name", "notice", driveway(2)),
    "mercer 3, circular roads": ("numbered_from_wrong_end", "notice", elm(*CIRCLE)),
    "mercer 3, address numbers": (
        "duplicate_address", "error", together(block("OAK ST", community="BRILL"), site(51, (100, 320), community="BRILL")),
    ),
    "wv naming 18": ("name_duplicate", "notice", together(block("PALM CT"), block("N PALM CT", 400))),
    "wv 3.4.4": ("road_needs_name", "notice", driveway(4)),
    "nova-scotia 1.3": (
        "road_forks", "notice",
        together(elm((200, 0), (200, 200)), elm((200, 200), (100, 400), **NEXT), elm((200, 200), (300, 400), left=(201, 299), right=(202, 298))),
    ),
    "nova-scotia 1.4": ("numbered_from_wrong_end", "notice", elm((200, 0), (200, 150), (0, 150), (0, 0))),
    "nova-scotia 1.5": ("road_in_pieces", "notice", road((500, 0), (700, 0), **NEXT)),
    "nova-scotia 1.7": ("road_needs_name", "notice", driveway(3)),
    "nova-scotia 1.9.2": ("ramp_with_range", "notice", block("HWY 104 WB EXIT 4 OFF")),
    "nova-scotia 2.4": ("numbered_from_wrong_end", "notice", together(road(*EAST, **NEXT), elm((200, 300), (200, 0)))),
}  # fmt: skip
