"""Former addresses: old numbers, rural routes and boxes, which lead to today's address."""

from collections.abc import Iterable

from index.answers import Elements, Verdict
from index.search import verdicts, weights
from index.search.ask import Ask
from index.search.describe import as_candidate, describe
from index.search.hits import Hit, place_of, site_hit
from index.search.readings import LONGEST_STREET
from index.words.markers import former_key
from index.words.numbers import posted
from index.words.text import words_of


def _former_sites(ask: Ask) -> list[Hit]:
    """The sites whose former address the line begins with, those in the place asked for first."""
    snapshot, words = ask.index.snapshot, ask.line.words
    sites = snapshot.sites
    if not len(sites.former_addresses.keys):
        return []
    for end in range(min(len(words), LONGEST_STREET), 1, -1):
        found = sites.former_addresses[former_key(words[:end], snapshot.speller)]
        if found and not ((tail := ask.tails(end)[0]).stray and tail.needs_whole_street):
            hits = [
                site_hit(snapshot, site, ask.index.places.of_site(site, tail.asked))
                for site in found
                if snapshot.in_effect(sites.period[site], ask.now)
            ]
            return sorted(hits, key=lambda hit: len(hit.fit.invalid))
    return []


def formerly_here(ask: Ask, hit: Hit) -> list[Hit]:
    """The sites in the same town that gave up a number which a range still holds, however either is written."""
    snapshot = ask.index.snapshot
    table, spelling = snapshot.sites.former_addresses, snapshot.sides.spelling[hit.side]
    if not len(table.keys):
        return []
    name, number = snapshot.spellings.name(spelling), posted(hit.number.prefix, str(hit.number.value), "")
    undirected = name._replace(pre_directional="", post_directional="")
    streets = {form.text for whole in (name, undirected) for form in (whole, whole._replace(post_type=""))}
    keys = (former_key(words_of(f"{number} {street}"), snapshot.speller) for street in sorted(streets))
    rows = [
        site
        for key in keys
        for site in table[key]
        if snapshot.in_effect(snapshot.sites.period[site], ask.now)
    ]
    found = {
        former.site: former for former in (*(site_hit(snapshot, site) for site in rows), *_former_sites(ask))
    }
    place = snapshot.place(place_of(snapshot, hit))
    return [
        former
        for former in found.values()
        if not place.is_another_town(snapshot.place(place_of(snapshot, former)))
    ]


def search_former(ask: Ask, on_ranges: Iterable[Hit], *, anywhere: bool) -> Verdict | None:
    """`anywhere` also takes one from another town, since towns are renamed with addresses."""
    hits = [former for hit in on_ranges for former in formerly_here(ask, hit)]
    hits = (hits or [hit for hit in _former_sites(ask) if anywhere or not hit.fit.invalid])[: ask.limit]
    if not hits:
        return None
    candidates = [
        as_candidate(
            describe(ask, hit).match,
            weights.score(
                (1 - weights.FORMER_ADDRESS) * (1 - weights.WRONG_TOWN) ** len(hit.fit.invalid),
                number_exists=True,
            ),
            ["former_address", *hit.fit.invalid],
        )
        for hit in hits
    ]
    ask.note(f"it is the former address of {candidates[0].label}")
    message = f"That is a former address. It is now {candidates[0].label}."
    return verdicts.invalid(ask, "former_address", message, Elements(invalid=["number", "name"]), candidates)
