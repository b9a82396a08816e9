"""The sites that a landmark's name leads to."""

from index.find.records import Finding, Via, site_record
from index.find.search import Search
from index.parse.parses import Parse, Role
from index.snapshot.views import Snapshot
from index.words.text import squeeze


def find_landmarks(search: Search, parse: Parse) -> list[Finding]:
    """The sites with that name, what lies within them, and those for which it is another name."""
    snapshot = search.snapshot
    own = sites_of_landmark(snapshot, parse.key)
    typed = squeeze(snapshot.speller.key(parse.words_as(Role.LANDMARK)))
    aliased = [site for site in snapshot.sites.landmark_names.names[typed] if site not in own]
    return [
        Finding(parse, site_record(snapshot, site), search.places.of_site(site, parse.aside.asked), (), via)
        for sites, via in ((own, Via.OFFICIAL_NAME), (aliased, Via.ALIAS))
        for site in sites
    ]


def sites_of_landmark(snapshot: Snapshot, key: str) -> dict[int, None]:
    """The sites that bear a name, then those within them: a park's lots, or a building's rooms."""
    named = snapshot.sites.landmarks[key]
    found = dict.fromkeys(named)
    for site in {
        (
            snapshot.sites.key[site],
            snapshot.sites.place[site],
            snapshot.sites.within_key_of(site).building,
        ): site
        for site in named
    }.values():
        if snapshot.sites.number[site] >= 0:
            neighbours = snapshot.sites_numbered(snapshot.street_of_site(site), snapshot.sites.number[site])
            found |= dict.fromkeys(other for other in neighbours if _lies_within(snapshot, other, site))
    return found


def _lies_within(snapshot: Snapshot, site: int, whole: int) -> bool:
    sites = snapshot.sites
    own, shared = sites.within_key_of(site), sites.within_key_of(whole)
    return (
        own != shared
        and all(part == whole_part for part, whole_part in zip(own, shared, strict=True) if whole_part)
        and sites.form_of(site)[:3] == sites.form_of(whole)[:3]
        and not snapshot.place(sites.place[site]).is_another_town(snapshot.place(sites.place[whole]))
    )
