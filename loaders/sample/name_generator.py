"""Generates names for the sample county's towns and roads."""

from random import Random

TOWNS = ["Ashby", "Brill", "Corwin", "Dunmore"]
COMMON_STREETS = """Oak Elm Maple Walnut Cedar Church Depot Market Water Spring Chestnut Locust Cherry Willow
Poplar School Mill Union Liberty Railroad Prospect Pleasant Vine Spruce Laurel Hickory Summit College Bridge
Canal Division Grant High Jackson Lincoln Monroe Orchard Pearl Sycamore Washington""".split()
_NATURE_WORDS = """Alder Antler Apple Aspen Badger Basswood Beaver Birch Bluebird Bobcat Boulder Bramble Briar Buckeye
Cardinal Cattail Clover Copper Cougar Cricket Crystal Cypress Deer Dogwood Dove Eagle Falcon Fern Finch Flint Fox
Ginger Granite Grouse Harvest Hawk Hazel Hemlock Heron Holly Honey Indigo Iris Ivy Juniper Kestrel Lantern Lark
Lilac Magnolia Mallard Marigold Misty Mulberry Nettle Osprey Otter Pebble Pheasant Pioneer Primrose Quail Quarry
Raccoon Raven Redbud Robin Sassafras Shady Silver Slate Sparrow Sumac Sunset Tamarack Thistle Timber Trillium
Trout Tulip Turkey Violet Whisper Wren Yarrow""".split()
_LAND_WORDS = """Acres Bend Bluff Branch Brook Canyon Creek Crest Crossing Dale Falls Farm Ferry Field Ford Forge Fork Gap
Glen Grove Haven Hill Hollow Knob Knoll Lake Ledge Lick Meadow Mill Pond Ridge Rock Run Shoals Spring Valley View
Woods""".split()
_SURNAME_STARTS = """Aber Ald Ames Ash Bain Bar Beck Bel Black Brad Bright Brom Burn Cal Camp Car Chad Clay Col Cran Cul Dal
Dar Den Dray Dun Ed Ell Em Fair Farn Fen Fitz Gar Gil Glad Gran Gris Had Hal Har Hath Haw Hen Hol Hunt Ing Ken Kil
Kirk Lam Lang Lath Lind Lock Lud Mad Mar Mel Mid Mor Nash New Nor Og Pem Pen Pick Pres Rad Ram Red Rid Rock Roth
Rut Sal San Sed Shel Stan Stock Sut Tal Thorn Tid Town Trum Under Van Wad Wake Wal War Wel Went Whit Win Wool
Wy Yard""".split()
_SURNAME_ENDS = """berry bourne bridge brook burn bury by combe cott croft dale den don field ford gate ham hart holm hurst
ington kins land ley low man mark mere mont more ner rick ridge sby shaw smith son stead ston ter thorpe ton ver
ville ward way well wick win wood worth wright""".split()
_MAX_ATTEMPTS = 10_000


class NameGenerator:
    """Generates random names, none of which repeats another, even with different spacing."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._used = {name.upper() for name in (*TOWNS, *COMMON_STREETS)}

    def make_town_name(self, number: int) -> str:
        """Return the name of a township's town. The first few have fixed names."""
        if number < len(TOWNS):
            return TOWNS[number]
        for attempt in range(_MAX_ATTEMPTS):
            name = self._make_surname()
            if attempt > 3:  # plain surnames are running out
                name += " Center"
            if self._claim(name):
                break
        return name

    def make_road_name(self) -> str:
        """Return a name such as Badger Creek or Thornbury, or Thornbury Creek if those are running out."""
        choose = self._random.choice
        for attempt in range(_MAX_ATTEMPTS):
            style = self._random.randrange(2) if attempt < 3 else 2
            options = (
                f"{choose(_NATURE_WORDS)} {choose(_LAND_WORDS)}",
                self._make_surname(),
                f"{self._make_surname()} {choose(_LAND_WORDS)}",
            )
            if self._claim(options[style]):
                break
        return options[style]

    def _make_surname(self) -> str:
        return self._random.choice(_SURNAME_STARTS) + self._random.choice(_SURNAME_ENDS)

    def _claim(self, name: str) -> bool:
        """Mark a name as used, and return whether it was still free."""
        key = name.upper().replace(" ", "")
        was_free = key not in self._used
        self._used.add(key)
        return was_free
