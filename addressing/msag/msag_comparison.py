"""Compare a provider's MSAG with the centerlines, in both directions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from addressing.msag.comparison_results import (
    DifferenceKind,
    ProviderComparison,
    ProviderDifference,
    build_comparison,
)
from addressing.msag.msag_export import MsagRange, MsagStreet, build_msag_ranges, merge_odd_and_even
from addressing.msag.provider_files import ProviderRecord, full_street_name, is_deletion
from addressing.numbering.parity_ranges import narrow_to_parity
from index.engine import Engine
from index.normalize.house_numbers import parse_house_number
from index.normalize.tokenizer import tokenize
from index.plurals import join_with_and
from index.snapshot.row_types import esn_key

NumberSpan = tuple[int, int]  # the lowest and highest numbers of one parity
_MAX_RANGES_SUGGESTED = 4


class MsagRow(NamedTuple):
    """One row of the provider's MSAG."""

    number: int  # its position in the file, from 1
    street: str
    community: str
    prefix: str  # of its house numbers
    spans: dict[str, NumberSpan]  # by parity: O, E or both
    esn: str

    def __str__(self) -> str:
        ends = [end for span in self.spans.values() for end in span]
        text = f"{self.street} {min(ends)}-{max(ends)}"
        return f"{text} in {self.community}" if self.community else text


def compare_msag(engine: Engine, records: list[ProviderRecord]) -> ProviderComparison:
    """Compare each row with the centerlines, and then list the ranges that no row covers.

    Deletions are not counted, and neither are pseudo-streets, which have no range.
    """
    comparer, differences, counted = _MsagComparer(engine), list[ProviderDifference](), 0
    for number, record in enumerate(records, 1):
        has_range = any(record.get(end, "").lstrip("0") for end in ("low", "high"))
        if has_range and not is_deletion(record):
            counted += 1
            differences += comparer.compare_record(number, record)
    missing = list(comparer.find_missing_ranges())
    only_in_gis = [difference.message for difference in missing if difference.row is None]
    return build_comparison(counted, len(records) - counted, differences + missing, only_in_gis)


class _MsagComparer:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._key = engine, engine.snapshot.normalizer.key_for_name
        self._ranges = build_msag_ranges(engine)
        self._ranges_by_name: dict[str, list[MsagRange]] = defaultdict(list)
        self._ranges_by_street: dict[int, list[MsagRange]] = defaultdict(list)
        for gis_range in self._ranges:
            self._ranges_by_name[self._key(gis_range.street.name)].append(gis_range)
            self._ranges_by_street[gis_range.street.street_id].append(gis_range)
        # The rows that have been taken to mean each street.
        self._rows_by_street: dict[MsagStreet, list[MsagRow]] = defaultdict(list)

    def compare_record(self, number: int, record: ProviderRecord) -> Iterator[ProviderDifference]:
        """Yield one record's differences, and remember which street it covers."""
        street, parity = full_street_name(record), record.get("parity", "B").upper()[:1]
        low, high = (parse_house_number(record.get(end, "").lstrip("0") or "0") for end in ("low", "high"))
        if low is None or high is None or low.value > high.value:
            message = f"The range for {street} is not two house numbers with the lower one first."
            yield ProviderDifference(number, "range", message)
            return
        spans = _split_by_parity(max(low.value, 1), high.value, parity)
        row = MsagRow(number, street, record.get("city", ""), high.prefix, spans, record.get("esn", ""))
        if not spans:
            yield ProviderDifference(
                number,
                "parity",
                f"The range for {street} has no number that fits its odd/even code, '{parity}'.",
            )
        elif "esn_odd" in record or "esn_even" in record:
            for half, span in spans.items():
                esn = record.get("esn_odd" if half == "O" else "esn_even", row.esn)
                yield from self._compare_row(row._replace(spans={half: span}, esn=esn))
        else:
            yield from self._compare_row(row)

    def _compare_row(self, row: MsagRow) -> Iterator[ProviderDifference]:
        ranges = self._ranges_by_name.get(self._key(row.street)) or self._find_likeliest_street(row)
        if not ranges:
            yield ProviderDifference(
                row.number, "street", f"{row} names a street that has no centerline with an address range."
            )
            return
        spelling = ranges[0].street.name
        if self._key(spelling) != self._key(row.street):
            yield ProviderDifference(
                row.number, "street", f"{row} is spelled {spelling} on the centerlines.", spelling
            )
        ranges = [gis_range for gis_range in ranges if gis_range.street.prefix == row.prefix]
        local, other_community = self._choose_community(row, ranges)
        if other_community is not None:
            message = f"{row} is in {other_community} according to the centerlines."
            yield ProviderDifference(row.number, "community", message, other_community)
        for street in {gis_range.street for gis_range in local}:
            self._rows_by_street[street].append(row)
        overlapping = _select_overlapping(row, local)
        yield from _compare_numbers(row, local, overlapping)
        yield from _compare_esn(row, overlapping)

    def _choose_community(self, row: MsagRow, ranges: list[MsagRange]) -> tuple[list[MsagRange], str | None]:
        """Return a street's ranges in the community that a row means, and that community if the row names another."""
        local = [
            gis_range
            for gis_range in ranges
            if not (row.community and gis_range.street.community)
            or self._key(gis_range.street.community) == self._key(row.community)
        ]
        if _select_overlapping(row, local):
            return local, None
        elsewhere = _select_overlapping(row, ranges) or ([] if local else ranges)
        if not elsewhere:
            return local, None
        community = elsewhere[0].street.community
        return [gis_range for gis_range in ranges if gis_range.street.community == community], community

    def _find_likeliest_street(self, row: MsagRow) -> list[MsagRange]:
        """Return the ranges of the street that a misspelled row most likely means, preferring one that has its numbers."""
        words, aliases = tokenize(row.street), self._engine.snapshot.streets.aliases
        if not words:
            return []
        for similar_streets in self._engine.reader.find_similar_streets(words):
            options = [
                ((bool(_select_overlapping(row, ranges)), similar.similarity), ranges)
                for similar in similar_streets
                for street in (similar.street, *aliases[similar.street])
                if (ranges := self._ranges_by_street.get(street))
            ]
            if options:
                return max(options, key=lambda option: option[0])[1]
        return []

    def find_missing_ranges(self) -> Iterator[ProviderDifference]:
        """Yield the centerlines' numbers that no row covers. Call it after every record has been compared."""
        without_row, beyond_row = [], defaultdict(list)
        for gis_range in self._ranges:
            rows = [
                row for row in self._rows_by_street.get(gis_range.street, ()) if gis_range.parity in row.spans
            ]
            covered = (row.spans[gis_range.parity] for row in rows)
            for low, high in _subtract_spans((gis_range.low, gis_range.high), covered):
                part = replace(gis_range, low=low, high=high)
                if row := _find_short_row(rows, gis_range, part):
                    beyond_row[row.number, str(row)].append((part, gis_range))
                else:
                    without_row.append(part)
        for (number, description), parts in beyond_row.items():
            yield _describe_short_row(number, description, parts)
        for gis_range in merge_odd_and_even(without_row):
            text = _describe_gis_range(gis_range)
            kind: DifferenceKind = "range" if gis_range.street in self._rows_by_street else "street"
            yield ProviderDifference(None, kind, f"The MSAG has no row for {text}.", text)


def _compare_numbers(
    row: MsagRow, ranges: list[MsagRange], overlapping: list[MsagRange]
) -> Iterator[ProviderDifference]:
    """Yield a difference if a row has the wrong parity, or numbers that no centerline has."""
    missing_parities = row.spans.keys() - {gis_range.parity for gis_range in overlapping}
    other_parity = [
        gis_range
        for gis_range in ranges
        if gis_range.parity not in missing_parities
        and any(_overlaps(gis_range, span) for span in row.spans.values())
    ]
    if missing_parities and other_parity:
        actual = other_parity[0]
        message = f"{row} has the wrong odd/even code. The centerlines have only {'odd' if actual.parity == 'O' else 'even'} numbers there."
        yield ProviderDifference(row.number, "parity", message, actual.parity)
        # Credit the row with that range, so that it is not reported again as missing.
        row.spans[actual.parity] = actual.low, actual.high
    elif uncovered := _find_uncovered_spans(row, ranges):
        suggested = merge_odd_and_even(overlapping or ranges)[:_MAX_RANGES_SUGGESTED]
        message = f"{row} includes numbers that no centerline has: {_describe_spans(sorted(uncovered))}."
        yield ProviderDifference(row.number, "range", message, ", ".join(map(str, suggested)) or None)


def _compare_esn(row: MsagRow, overlapping: list[MsagRange]) -> Iterator[ProviderDifference]:
    esn = esn_key(row.esn)
    agreeing = [gis_range for gis_range in overlapping if esn_key(gis_range.esn) == esn]
    others = sorted(
        {gis_range.esn for gis_range in overlapping if gis_range.esn and esn_key(gis_range.esn) != esn}
    )
    # Where the centerlines' own ranges overlap, it is enough that one of them has the row's ESN.
    if row.esn and others and _find_uncovered_spans(row, agreeing):
        message = f"{row} has ESN {row.esn}, but the centerlines have ESN {join_with_and(others)}."
        yield ProviderDifference(
            row.number, "esn", message, others[0] if len(others) == 1 and not agreeing else None
        )


def _find_short_row(rows: list[MsagRow], whole: MsagRange, uncovered: MsagRange) -> MsagRow | None:
    """Return the row that covers some of a range, and stops right beside its uncovered part."""
    for row in rows:
        span = row.spans[whole.parity]
        if _overlaps(whole, span) and _overlaps(uncovered, span, slack=2):
            return row
    return None


def _describe_short_row(
    number: int, row_text: str, parts: list[tuple[MsagRange, MsagRange]]
) -> ProviderDifference:
    """Describe a row that stops short. `parts` has each uncovered part, with the whole range that it belongs to."""
    wholes = list({id(whole): whole for _, whole in parts}.values())
    message = f"{row_text} leaves out numbers that the centerlines have: {_describe_spans((part.low, part.high) for part, _ in parts)}."
    return ProviderDifference(number, "range", message, ", ".join(map(str, merge_odd_and_even(wholes))))


def _describe_gis_range(gis_range: MsagRange) -> str:
    text = f"{gis_range.street.name} {gis_range}"
    if gis_range.street.community:
        text += f" in {gis_range.street.community}"
    if gis_range.esn:
        text += f", ESN {gis_range.esn}"
    return text


def _describe_spans(spans: Iterable[NumberSpan]) -> str:
    return ", ".join(f"{low}-{high}" if low < high else str(low) for low, high in spans)


def _split_by_parity(low: int, high: int, parity: str) -> dict[str, NumberSpan]:
    """Return the even and odd spans that a range of parity E, O or B includes."""
    spans = {}
    for half in ("E", "O"):
        first, last = narrow_to_parity(low, high, is_odd=half == "O")
        if parity in (half, "B") and first <= last:
            spans[half] = first, last
    return spans


def _overlaps(gis_range: MsagRange, span: NumberSpan, slack: int = 0) -> bool:
    return gis_range.low <= span[1] + slack and span[0] - slack <= gis_range.high


def _select_overlapping(row: MsagRow, ranges: list[MsagRange]) -> list[MsagRange]:
    """Return the ranges that share a number with a row."""
    return [
        gis_range
        for gis_range in ranges
        if gis_range.parity in row.spans and _overlaps(gis_range, row.spans[gis_range.parity])
    ]


def _find_uncovered_spans(row: MsagRow, ranges: list[MsagRange]) -> list[NumberSpan]:
    """Return a row's numbers that none of the ranges include."""
    uncovered = []
    for parity, span in row.spans.items():
        covered = ((gis_range.low, gis_range.high) for gis_range in ranges if gis_range.parity == parity)
        uncovered += _subtract_spans(span, covered)
    return uncovered


def _subtract_spans(span: NumberSpan, others: Iterable[NumberSpan]) -> list[NumberSpan]:
    """Return the parts of a span that no other span of the same parity covers."""
    low, high = span
    parts = []
    for first, last in sorted(others):
        if first > low and low <= high:
            parts.append((low, min(first - 2, high)))
        low = max(low, last + 2)
    if low <= high:
        parts.append((low, high))
    return parts
