"""Compare a provider's ALI records with the sites and centerlines. For privacy, a record is identified only by its row."""

import re
from collections.abc import Iterator

from addressing.msag.comparison_results import (
    DifferenceKind,
    ProviderComparison,
    ProviderDifference,
    build_comparison,
)
from addressing.msag.provider_files import ProviderRecord, full_street_name, is_deletion
from addressing.msag.source_voting import compare_community_and_esn
from index.answer_types import Candidate, Match, Verdict
from index.engine import Engine
from index.geo.measurement import distance_m
from index.normalize.street_names import STREET_PARTS
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot
from index.snapshot_reader import site_label

SITE_MATCH_FORMULA = (
    "the share of rows that agree with an address point, not counting deletions or wireless and VoIP records"
)
_PSEUDO_STREET = re.compile(r"\b(WIRELESS|VOIP|CELLULAR|CELL SITE|ESRK|ESQK)\b", re.IGNORECASE)
# Any other reason for an invalid address is a difference of range.
_KIND_BY_REASON: dict[str, DifferenceKind] = {"place_mismatch": "community", "wrong_parity": "parity"}
_KIND_BY_REASON |= dict.fromkeys(
    ("street_unknown", "alias", "unparsed", "bad_query", "former_address"), "street"
)
_NUMBER_REASONS = ("number_out_of_range", "wrong_parity", "suffix_unknown")


def compare_ali(engine: Engine, records: list[ProviderRecord]) -> ProviderComparison:
    """Validate each record, and compare its street, community and ESN with the map's.

    Where the county has sites, a row that only a range includes is not a match. It is listed apart from the differences.
    """
    snapshot = engine.snapshot
    differences: list[ProviderDifference] = []
    counted, range_only, street_keys = 0, [], set()
    for row, record in enumerate(records, 1):
        verdict = _validate_record(engine, record)
        if verdict is None:
            continue
        counted += 1
        if row_differences := list(_find_differences(engine, row, record, verdict)):
            differences += row_differences
        elif verdict.match and verdict.match.type == "range":
            range_only.append(row)
        for match in filter(None, (verdict.match, *verdict.candidates[:1])):
            street_keys.add(snapshot.normalizer.key_for_name(match.address.street or ""))
    result = build_comparison(
        counted,
        len(records) - counted,
        [difference for difference in differences if difference.mend != "centerline"],
        _describe_streets_without_records(snapshot, street_keys),
    )
    result.range_only = range_only
    result.centerline_differences = [
        difference for difference in differences if difference.mend == "centerline"
    ]
    if snapshot.header.counts["sites"]:
        result.matched -= len(range_only)
        result.match_rate, result.formula = result.matched / max(counted, 1), SITE_MATCH_FORMULA
    return result


def _validate_record(engine: Engine, record: ProviderRecord) -> Verdict | None:
    """Validate a record's address. Return None for a deletion, or for a wireless or VoIP pseudo-street."""
    number, street = record.get("number", "").lstrip("0"), full_street_name(record)
    looks_like_pseudo_street = _PSEUDO_STREET.search(street)
    if is_deletion(record) or (looks_like_pseudo_street and not number):
        return None
    query = {
        "number": number,
        "number_suffix": record.get("number_suffix"),
        "street": street,
        "community": record.get("city"),
    }
    _, verdict = engine.validate_batch_item(query)
    return None if looks_like_pseudo_street and verdict.status == "invalid" else verdict


def _describe_streets_without_records(snapshot: Snapshot, street_keys: set[str]) -> list[str]:
    """List the streets that have sites but no record. Most homes have no landline, so a single site is not worth listing."""
    streets = range(1, len(snapshot.streets.spelling))
    names = sorted({snapshot.street_text(street) for street in streets if snapshot.streets.has_sites(street)})
    return [
        f"{name} has address points, but no ALI record."
        for name in names
        if snapshot.normalizer.key_for_name(name) not in street_keys
    ]


def _find_correction(verdict: Verdict) -> Candidate | None:
    """Return the best candidate for an invalid address, if it is the same number under another street name or community."""
    if verdict.match or verdict.status != "invalid" or not verdict.reason or not verdict.candidates:
        return None
    best = verdict.candidates[0]
    return None if "number" in best.differences or verdict.reason.code in _NUMBER_REASONS else best


def _find_differences(
    engine: Engine, row: int, record: ProviderRecord, verdict: Verdict
) -> Iterator[ProviderDifference]:
    key, street = engine.snapshot.normalizer.key_for_name, full_street_name(record)
    address = f"{record.get('number', '').lstrip('0')} {street}".strip()
    correction = _find_correction(verdict)
    match = verdict.match or correction
    if match is None or match.msag is None:
        yield _describe_failure(row, address, verdict)
        return
    corrected = set(correction.differences if correction else ())
    on_the_map = f"{address} is {match.label} in the GIS data."
    if key(street) not in (key(match.msag.street), key(match.address.street or "")):
        yield ProviderDifference(row, "street", on_the_map, match.msag.street, "ali")
    elif match.type == "range" and (site := _find_misnamed_site(engine, match)):
        message = f"{address} agrees with the centerline, but the address point there is {site}."
        yield ProviderDifference(row, "street", message, match.msag.street, "site")
    elif correction and corrected.isdisjoint((*STREET_PARTS, "community")):
        yield ProviderDifference(row, "range", on_the_map, match.label, "ali")
    yield from compare_community_and_esn(
        engine, row, address, record, match, is_different_town="community" in corrected
    )


def _describe_failure(row: int, address: str, verdict: Verdict) -> ProviderDifference:
    code, message = (verdict.reason.code, verdict.reason.message) if verdict.reason else ("", "")
    suggestion = verdict.candidates[0].label if verdict.candidates else None
    return ProviderDifference(row, _KIND_BY_REASON.get(code, "range"), f"{address}: {message}", suggestion)


def _find_misnamed_site(engine: Engine, match: Match) -> str | None:
    """Return the label of a site beside a range match that has its number, but a similar street name that no centerline has."""
    snapshot, sites, location = engine.snapshot, engine.snapshot.sites, match.location
    for similar in next(engine.reader.find_similar_streets(tokenize(match.address.street or ""))):
        if snapshot.streets.sides[similar.street]:
            continue
        for site in snapshot.find_sites_by_number(similar.street, match.address.number or 0):
            apart_m = distance_m(location.lon, location.lat, sites.lon[site], sites.lat[site])
            if apart_m <= snapshot.distances.same_place_m:
                return site_label(snapshot, site)
    return None
