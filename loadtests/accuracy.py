"""`make accuracy`: how near the estimates land, and how well typed addresses are found, on real data."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from index.engine import Engine
from index.record_tables import RecordSet
from loaders.pipeline.layer_loading import load_layers
from loaders.sample.sample_folder import write_sample
from loaders.source_config import read_source_config
from loaders.sources.layer_catalog import LayerCatalog
from loadtests.cad_accuracy import measure_cad_shorthand
from loadtests.interpolation_accuracy import (
    build_engine,
    measure_claimed_accuracy,
    measure_errors,
    measure_responder_warnings,
    run_trials,
)
from loadtests.matching_accuracy import (
    measure_caller_phrasings,
    measure_warnings_on_sites,
    measure_wrong_input,
)
from loadtests.measurements import Measurement, print_table
from loadtests.misleading_lines import measure_misleading_lines
from loadtests.rural_county import write_rural_county
from loadtests.typed_addresses import count_valid_typed_addresses


class TrialSize(NamedTuple):
    """How much is tried. The defaults give the figures in the docs."""

    withholdings: int = 5  # builds, each without a random fifth of the sites
    typos: int = 4000
    callers: int = 300  # addresses of each county, to be phrased as callers do
    labels: int = 1_000_000  # of real sites, to be checked for needless warnings


def measure_accuracy(data: Path, size: TrialSize) -> Iterator[Measurement]:
    """Yield every accuracy measurement. `data` is the folder of public test data."""
    with LayerCatalog() as catalog, tempfile.TemporaryDirectory() as scratch:
        cambridge = load_layers(read_source_config(data / "cambridge-ma/lvf.toml"), catalog)
        engine = build_engine(cambridge)
        eligible = _find_sites_alone_on_parcel(data, catalog, cambridge)
        yield from _measure_placement("Cambridge", cambridge, engine, eligible, (0.25, 0.55), size)
        yield from measure_wrong_input(engine, size.typos)
        yield from measure_misleading_lines(engine, size.callers)

        valid, total = count_valid_typed_addresses(data / "typed-addresses/labeled.xml", Path(scratch))
        yield Measurement(
            "typed-addresses: valid as typed", valid / total, low=0.98, high=1, detail=f"{valid} of {total}"
        )

        write_sample(Path(scratch, "sample"))
        sample = load_layers(read_source_config(Path(scratch, "sample/lvf.toml")), catalog)
        residences = sample.sites["site_type"].to_array(lambda site_type: site_type == "residence", bool)
        yield from _measure_placement(
            "Sample county", sample, build_engine(sample), residences, (0.45, 0.55), size
        )
        yield from _measure_rural_county(Path(scratch, "rural"), catalog, size)
    yield from measure_caller_phrasings(data, size.callers)
    yield from measure_cad_shorthand(data, size.callers)


def _measure_rural_county(folder: Path, catalog: LayerCatalog, size: TrialSize) -> Iterator[Measurement]:
    """Measure the warnings about responders where boundaries follow roads, and houses defy their parity."""
    records = load_layers(read_source_config(write_rural_county(folder)), catalog)
    engine, eligible = build_engine(records), np.ones(len(records.sites), bool)
    trials = [
        trial for seed in range(size.withholdings) for trial in run_trials(records, engine, eligible, seed)
    ]
    yield from measure_responder_warnings("Rural county", trials)


def _find_sites_alone_on_parcel(data: Path, catalog: LayerCatalog, cambridge: RecordSet) -> np.ndarray:
    """Return a flag for each of Cambridge's sites: whether it is the only address on its parcel."""
    layer = catalog.open_file_layer(data, "cambridge-ma/address_points.gpkg", None, ())
    address_counts = layer.read(["addresses_on_parcel"]).columns["addresses_on_parcel"]
    is_alone_by_row = address_counts.to_array(lambda count: count == "1", bool)
    is_alone: np.ndarray = is_alone_by_row[cambridge.sites.rows - 1]  # source rows are numbered from 1
    return is_alone


def _measure_placement(
    county: str,
    records: RecordSet,
    engine: Engine,
    eligible: np.ndarray,
    max_error_ratios: tuple[float, float],
    size: TrialSize,
) -> Iterator[Measurement]:
    """Yield one county's measurements of its estimates and its warnings. Only `eligible` sites are withheld."""
    trials = [
        trial for seed in range(size.withholdings) for trial in run_trials(records, engine, eligible, seed)
    ]
    yield from measure_errors(county, trials, max_error_ratios)
    yield from measure_claimed_accuracy(county, trials)
    yield from measure_responder_warnings(county, trials)
    yield measure_warnings_on_sites(county, engine, size.labels)


def main() -> None:
    """Print the table of measurements for the data folder that the command line names."""
    data = Path(sys.argv[1] if sys.argv[1:] else "../shared/data")
    if not (data / "cambridge-ma").is_dir():
        sys.exit(f"{data} has no cambridge-ma folder. Give the folder of test data: make accuracy DATA=...")
    print_table(measure_accuracy(data, TrialSize()))


if __name__ == "__main__":
    main()
