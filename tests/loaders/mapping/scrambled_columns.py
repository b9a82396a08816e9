"""Copy a county's files with nonsense column names, in a shuffled order, and with decoy columns added."""

import random
import string

import numpy as np
import pyogrio
import pyogrio.raw

PEOPLE = ["Archer", "Baker", "Cooper", "Draper", "Fletcher", "Glover", "Mason", "Porter"]
DECOYS = {
    "count": lambda rng, row: str(row + 1),
    "number": lambda rng, row: str(rng.randrange(1, 3000)),
    "small number": lambda rng, row: str(rng.randrange(1, 6)),
    "five digits": lambda rng, row: str(rng.randrange(10_000, 99_999)),
    "year": lambda rng, row: str(rng.randrange(1950, 2020)),
    "measure": lambda rng, row: f"{rng.uniform(0, 900):.3f}",
    "date": lambda rng, row: f"20{rng.randrange(10, 24)}-0{rng.randrange(1, 10)}-1{rng.randrange(10)}",
    "flag": lambda rng, row: rng.choice("YN"),
    "grade": lambda rng, row: rng.choice(["A", "B", "C", "", "", ""]),
    "surname": lambda rng, row: rng.choice(PEOPLE),
    "colour": lambda rng, row: rng.choice(["RED", "GREEN", "BLUE"]),
    "letters": lambda rng, row: "".join(rng.choices(string.ascii_uppercase, k=7)),
    "facing": lambda rng, row: rng.choice("NSEW"),
    "speed": lambda rng, row: rng.choice(["25", "35", "45", "55"]),
    "blank": lambda rng, row: "",
}


def scramble(source, target, seed):
    """Write the scrambled copy. Return each new column name's old name, or the kind of decoy that it is."""
    rng, origins = random.Random(seed), {}
    target.mkdir()
    for file in sorted(source.iterdir()):
        for layer, _ in pyogrio.list_layers(file) if file.suffix in (".shp", ".gpkg", ".geojson") else ():
            meta, _, wkb, arrays = pyogrio.raw.read(file, layer=layer)
            columns = list(zip(meta["fields"], arrays, strict=True))
            for kind in rng.sample(sorted(DECOYS), 3):
                cells = [DECOYS[kind](rng, row) for row in range(len(arrays[0]))]
                columns.append((f"decoy {kind}", np.array(cells, object)))
            rng.shuffle(columns)
            names = ["".join(rng.choices("BCDFGHJKMPQVWXZ", k=6)) for _ in columns]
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
