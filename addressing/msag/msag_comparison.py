"""Holding a provider's MSAG against the centerlines, in both directions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from addressing.msag.comparison_results import (
    ProviderComparison,
    ProviderDifference,
    build_comparison,
    full_street_name,
)
from addressing.msag.msag_export import MsagRange, MsagStreet, build_msag_ranges, merge_odd_and_even
from addressing.msag.provider_files import ProviderRecord
from index.engine import Engine
from index.normalize.house_numbers import parse_house_number
from index.normalize.tokenizer import tokenize
from index.snapshot.row_types import esn_key

NumberSpan = tuple[int, int]


class MsagRow(NamedTuple):
    number: int
    street: str
    community: str
    prefix: str
    spans: dict[str, NumberSpan]  # for O and for E
    esn: str

    def __str__(self) -> str:
        ends = [end for span in self.spans.values() for end in span]
        return f"{self.street} {min(ends)}-{max(ends)}{f' in {self.community}' * bool(self.community)}"


def _left_over(span: NumberSpan, covering: Iterable[NumberSpan]) -> list[NumberSpan]:
    """The parts of a span of one parity that no other span covers."""
    low, high = span
    parts = []
    for first, last in sorted(covering):
        if first > low and low <= high:
            parts.append((low, min(first - 2, high)))
        low = max(low, last + 2)
    return parts + [(low, high)] * (low <= high)


def _meets(run: MsagRange, span: NumberSpan, slack: int = 0) -> bool:
    return run.low <= span[1] + slack and span[0] - slack <= run.high


def _text(spans: Iterable[NumberSpan]) -> str:
    return ", ".join(f"{low}-{high}" if low < high else str(low) for low, high in spans)


def compare_msag(engine: Engine, records: list[ProviderRecord]) -> ProviderComparison:
    comparer, differences, rows = _MsagComparer(engine), list[ProviderDifference](), 0
    for number, record in enumerate(records, 1):
        ends = [record.get(end, "").lstrip("0") for end in ("low", "high")]
        if any(ends) and record.get("function", "").upper() != "D":
            rows += 1
            differences += comparer.of_record(number, record)
    missing = list(comparer.only_on_the_map())
    only_in_gis = [difference.message for difference in missing if difference.row is None]
    return build_comparison(rows, len(records) - rows, differences + missing, only_in_gis)


class _MsagComparer:
    def __init__(self, engine: Engine) -> None:
        self._snapshot, self._view, self._key = (
            engine.snapshot,
            engine.reader,
            engine.snapshot.normalizer.key_for_name,
        )
        self._runs = build_msag_ranges(engine)
        self._by_name: dict[str, list[MsagRange]] = defaultdict(list)
        self._by_street: dict[int, list[MsagRange]] = defaultdict(list)
        for run in self._runs:
            self._by_name[self._key(run.street.name)].append(run)
            self._by_street[run.street.street_id].append(run)
        self._claims: dict[MsagStreet, list[MsagRow]] = defaultdict(
            list
        )  # the rows that are taken to mean each road

    def of_record(self, number: int, record: ProviderRecord) -> Iterator[ProviderDifference]:
        low, high = (parse_house_number(record.get(end, "").lstrip("0") or "0") for end in ("low", "high"))
        parity = record.get("parity", "B").upper()[:1]
        if low is None or high is None or low.value > high.value:
            yield ProviderDifference(
                number,
                "range",
                f"{full_street_name(record)}: the range cannot be read, or its low end is above its high end.",
            )
            return
        first, last = max(low.value, 1), high.value
        spans = {
            p: (first + (first % 2 != odd), last - (last % 2 != odd))
            for odd, p in enumerate("EO")
            if parity in (p, "B")
        }
        row = MsagRow(
            number,
            full_street_name(record),
            record.get("city", ""),
            high.prefix,
            {p: s for p, s in spans.items() if s[0] <= s[1]},
            record.get("esn", ""),
        )
        if not row.spans:
            yield ProviderDifference(
                number, "parity", f"{row.street}: the range holds no number of the parity '{parity}'."
            )
            return
        if "esn_odd" not in record and "esn_even" not in record:
            yield from self._of_row(row)
            return
        for half, span in row.spans.items():
            esn = record.get("esn_odd" if half == "O" else "esn_even", row.esn)
            yield from self._of_row(MsagRow(number, row.street, row.community, row.prefix, {half: span}, esn))

    def _of_row(self, row: MsagRow) -> Iterator[ProviderDifference]:
        runs = self._by_name.get(self._key(row.street)) or self._likeliest_street(row)
        if not runs:
            yield ProviderDifference(
                row.number, "street", f"{row}: no centerline with a range has that name."
            )
            return
        if self._key(runs[0].street.name) != self._key(row.street):
            yield ProviderDifference(
                row.number,
                "street",
                f"{row}: the centerlines spell it {runs[0].street.name}.",
                runs[0].street.name,
            )
        runs = [run for run in runs if run.street.prefix == row.prefix]
        here = [
            run
            for run in runs
            if not (row.community and run.street.community)
            or self._key(run.street.community) == self._key(row.community)
        ]
        if not self._touching(row, here) and (elsewhere := self._touching(row, runs) or runs * (not here)):
            community = elsewhere[0].street.community
            yield ProviderDifference(
                row.number, "community", f"{row}: the centerlines put it in {community}.", community
            )
            here = [run for run in runs if run.street.community == community]
        for road in {run.street for run in here}:
            self._claims[road].append(row)
        yield from self._of_numbers(row, here)

    def _touching(self, row: MsagRow, runs: list[MsagRange]) -> list[MsagRange]:
        return [run for run in runs if run.parity in row.spans and _meets(run, row.spans[run.parity])]

    def _likeliest_street(self, row: MsagRow) -> list[MsagRange]:
        words, aliases = tokenize(row.street), self._snapshot.streets.aliases
        for circle in self._view.find_similar_streets(words) if words else ():
            options = [
                (near.similarity, runs)
                for near in circle
                for street in (near.street, *aliases[near.street])
                if (runs := self._by_street.get(street))
            ]
            if options:
                return max(options, key=lambda option: (bool(self._touching(row, option[1])), option[0]))[1]
        return []

    def _of_numbers(self, row: MsagRow, runs: list[MsagRange]) -> Iterator[ProviderDifference]:
        touching = self._touching(row, runs)
        lacking = [p for p in row.spans if not any(run.parity == p for run in touching)]
        opposite = [
            run
            for run in runs
            if run.parity not in lacking and any(_meets(run, span) for span in row.spans.values())
        ]
        beyond = [
            part
            for p, span in row.spans.items()
            for part in _left_over(span, ((r.low, r.high) for r in runs if r.parity == p))
        ]
        if lacking and opposite:
            kind = "odd" if opposite[0].parity == "O" else "even"
            yield ProviderDifference(
                row.number,
                "parity",
                f"{row}: the centerlines have only {kind} numbers there.",
                opposite[0].parity,
            )
            row.spans[opposite[0].parity] = (
                opposite[0].low,
                opposite[0].high,
            )  # so that it is not reported again as missing
        elif beyond:
            theirs = ", ".join(map(str, merge_odd_and_even(touching or runs)[:4])) or None
            yield ProviderDifference(
                row.number, "range", f"{row}: no centerline has {_text(sorted(beyond))}.", theirs
            )
        others = sorted({run.esn for run in touching if run.esn and esn_key(run.esn) != esn_key(row.esn)})
        # Where the centerlines' own ranges overlap, one of them with the row's ESN is enough.
        own = [run for run in touching if esn_key(run.esn) == esn_key(row.esn)]
        if (
            row.esn
            and others
            and any(
                _left_over(span, ((r.low, r.high) for r in own if r.parity == p))
                for p, span in row.spans.items()
            )
        ):
            yield ProviderDifference(
                row.number,
                "esn",
                f"{row} has ESN {row.esn}, but the centerlines have {' and '.join(others)}.",
                others[0] if len(others) == 1 and not own else None,
            )

    def only_on_the_map(self) -> Iterator[ProviderDifference]:
        unclaimed, short = [], defaultdict(list)
        for run in self._runs:
            rows = [row for row in self._claims.get(run.street, ()) if run.parity in row.spans]
            for low, high in _left_over((run.low, run.high), (row.spans[run.parity] for row in rows)):
                part = replace(run, low=low, high=high)
                beside = next(
                    (
                        row
                        for row in rows
                        if _meets(run, row.spans[run.parity]) and _meets(part, row.spans[run.parity], 2)
                    ),
                    None,
                )
                if beside:
                    short[beside.number, str(beside)].append((part, run))
                else:
                    unclaimed.append(part)
        for (number, name), parts in short.items():
            whole = ", ".join(map(str, merge_odd_and_even(list({id(run): run for _, run in parts}.values()))))
            yield ProviderDifference(
                number,
                "range",
                f"{name} is short: the centerlines also have {_text((part.low, part.high) for part, _ in parts)}.",
                whole,
            )
        for run in merge_odd_and_even(unclaimed):
            road = run.street
            row = f"{road.name} {run}{f' in {road.community}' * bool(road.community)}{f', ESN {run.esn}' * bool(run.esn)}"
            yield ProviderDifference(
                None, "range" if road in self._claims else "street", f"The MSAG has no row for {row}.", row
            )
