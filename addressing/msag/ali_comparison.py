"""Holding the ALI database against the sites and centerlines. A record is named by its row alone."""

import re
from collections.abc import Iterator

from addressing.msag.comparison_results import (
    DifferenceKind,
    ProviderComparison,
    ProviderDifference,
    build_comparison,
    full_street_name,
)
from addressing.msag.provider_files import ProviderRecord
from addressing.msag.source_voting import compare_community_and_esn
from index.answer_types import Match, Verdict
from index.engine import Engine
from index.geo.measurement import distance_m
from index.locate.record_labels import site_label
from index.normalize.street_names import STREET_PARTS
from index.normalize.tokenizer import tokenize

_PSEUDO_STREET = re.compile(r"\b(WIRELESS|VOIP|CELLULAR|CELL SITE|ESRK|ESQK)\b", re.IGNORECASE)
_KINDS: dict[str, DifferenceKind] = {"place_mismatch": "community", "wrong_parity": "parity"}
_KINDS |= dict.fromkeys(("street_unknown", "alias", "unparsed", "bad_query", "former_address"), "street")


SITE_MATCH_FORMULA = (
    "rows that agree with a site / rows, leaving out deletions and wireless and VoIP pseudo-streets"
)


def compare_ali(engine: Engine, records: list[ProviderRecord]) -> ProviderComparison:
    """Where the county has sites, a row that only a range holds is no match. It is counted apart from the differences."""
    snapshot, differences, rows, range_only = engine.snapshot, list[ProviderDifference](), 0, []
    key, seen = snapshot.normalizer.key_for_name, set[str]()
    for row, record in enumerate(records, 1):
        number, street = record.get("number", "").lstrip("0"), full_street_name(record)
        if record.get("function", "").upper() == "D" or (not number and _PSEUDO_STREET.search(street)):
            continue
        query = {
            "number": number,
            "number_suffix": record.get("number_suffix"),
            "street": street,
            "community": record.get("city"),
        }
        verdict = engine.validate_batch_item(query)[1]
        if verdict.status == "invalid" and _PSEUDO_STREET.search(street):
            continue
        rows += 1
        differences += (own := list(_differences(engine, row, record, verdict)))
        if not own and verdict.match and verdict.match.type == "range":
            range_only.append(row)
        seen.update(
            key(match.address.street or "")
            for match in filter(None, (verdict.match, *verdict.candidates[:1]))
        )
    # Most homes have no wired telephone, so only a whole street without a record is worth a word.
    named = {
        snapshot.street_text(street)
        for street in range(1, len(snapshot.streets.spelling))
        if snapshot.streets.has_sites(street)
    }
    only_in_gis = [f"No ALI record is on {name}." for name in sorted(named) if key(name) not in seen]
    result = build_comparison(
        rows, len(records) - rows, [each for each in differences if each.mend != "centerline"], only_in_gis
    )
    result.range_only, result.centerline_differences = (
        range_only,
        [each for each in differences if each.mend == "centerline"],
    )
    if snapshot.header.counts["sites"]:
        result.matched, result.formula = result.matched - len(range_only), SITE_MATCH_FORMULA
        result.match_rate = result.matched / max(rows, 1)
    return result


def _differences(
    engine: Engine, row: int, record: ProviderRecord, verdict: Verdict
) -> Iterator[ProviderDifference]:
    key, street = engine.snapshot.normalizer.key_for_name, full_street_name(record)
    address = f"{record.get('number', '').lstrip('0')} {street}".strip()
    best = verdict.candidates[0] if verdict.candidates else None
    match: Match | None = verdict.match
    if (
        match is None
        and best
        and verdict.reason
        and "number" not in best.differences
        and verdict.status == "invalid"
    ):
        match = (
            best
            if verdict.reason.code not in ("number_out_of_range", "wrong_parity", "suffix_unknown")
            else None
        )
    if match is None or match.msag is None:
        code, why = (verdict.reason.code, verdict.reason.message) if verdict.reason else ("", "")
        yield ProviderDifference(
            row, _KINDS.get(code, "range"), f"{address}: {why}", best.label if best else None
        )
        return
    corrected = set(best.differences) if best and match is best else None
    if key(street) not in (key(match.msag.street), key(match.address.street or "")):
        yield ProviderDifference(
            row, "street", f"{address}: the map has it as {match.label}.", match.msag.street, "ali"
        )
    elif twin := match.type == "range" and _misnamed_site(engine, match):
        yield ProviderDifference(
            row,
            "street",
            f"{address}: the centerline agrees, but the site there is {twin}.",
            match.msag.street,
            "site",
        )
    elif corrected is not None and not corrected & {*STREET_PARTS, "community"}:
        yield ProviderDifference(
            row, "range", f"{address}: the map has it as {match.label}.", match.label, "ali"
        )
    yield from compare_community_and_esn(
        engine, row, address, record, match, is_another_town="community" in (corrected or ())
    )


def _misnamed_site(engine: Engine, match: Match) -> str | None:
    """A site with the same number beside a range match, on a street that no centerline has."""
    snapshot, at = engine.snapshot, match.location
    for near in next(engine.reader.find_similar_streets(tokenize(match.address.street or ""))):
        if not snapshot.streets.sides[near.street]:
            for site in snapshot.find_sites_by_number(near.street, match.address.number or 0):
                if (
                    distance_m(at.lon, at.lat, snapshot.sites.lon[site], snapshot.sites.lat[site])
                    <= snapshot.distances.same_place_m
                ):
                    return site_label(snapshot, site)
    return None
