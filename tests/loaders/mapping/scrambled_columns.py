"""A county's files with nonsense for headings, in another order, among decoys."""

import random
import string

import numpy as np
import pyogrio
import pyogrio.raw

PEOPLE = ["Archer", "Baker", "Cooper", "Draper", "Fletcher", "Glover", "Mason", "Porter"]
DECOYS = {
    "count": lambda chance, row: str(row + 1),
    "number": lambda chance, row: str(chance.randrange(1, 3000)),
    "small number": lambda chance, row: str(chance.randrange(1, 6)),
    "five digits": lambda chance, row: str(chance.randrange(10_000, 99_999)),
    "year": lambda chance, row: str(chance.randrange(1950, 2020)),
    "measure": lambda chance, row: f"{chance.uniform(0, 900):.3f}",
    "date": lambda chance, row: (
        f"20{chance.randrange(10, 24)}-0{chance.randrange(1, 10)}-1{chance.randrange(10)}"
    ),
    "flag": lambda chance, row: chance.choice("YN"),
    "grade": lambda chance, row: chance.choice(["A", "B", "C", "", "", ""]),
    "surname": lambda chance, row: chance.choice(PEOPLE),
    "colour": lambda chance, row: chance.choice(["RED", "GREEN", "BLUE"]),
    "letters": lambda chance, row: "".join(chance.choices(string.ascii_uppercase, k=7)),
    "facing": lambda chance, row: chance.choice("NSEW"),
    "speed": lambda chance, row: chance.choice(["25", "35", "45", "55"]),
    "blank": lambda chance, row: "",
}


def scramble(source, target, seed):
    """Returns each new heading's old one, or the kind of decoy that it is."""
    chance, origins = random.Random(seed), {}
    target.mkdir()
    for file in sorted(source.iterdir()):
        for layer, _ in pyogrio.list_layers(file) if file.suffix in (".shp", ".gpkg", ".geojson") else ():
            meta, _, wkb, arrays = pyogrio.raw.read(file, layer=layer)
            columns = list(zip(meta["fields"], arrays, strict=True))
            for kind in chance.sample(sorted(DECOYS), 3):
                cells = [DECOYS[kind](chance, row) for row in range(len(arrays[0]))]
                columns.append((f"decoy {kind}", np.array(cells, object)))
            chance.shuffle(columns)
            names = ["".join(chance.choices("BCDFGHJKMPQVWXZ", k=6)) for _ in columns]
            origins |= {name: old for name, (old, _) in zip(names, columns, strict=True)}
            pyogrio.raw.write(
                target / f"{layer}.gpkg",
                wkb,
                [cells for _, cells in columns],
                names,
                crs=meta["crs"],
                geometry_type=meta["geometry_type"],
            )
    return origins
