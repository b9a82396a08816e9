"""Suggest the valid landmarks whose names start with the typed letters."""

from collections.abc import Iterator

import numpy as np

from index.answer_types import Suggestion
from index.locate.record_labels import site_label
from index.normalize.tokenizer import tokenize
from index.parse.lookup_request import LookupRequest
from index.pipeline import Pipeline
from index.suggest.address_suggestions import is_alone_at_address
from index.suggest.prefix_search import MAX_NAMES_TRIED, Point, find_by_prefix, meters_from

MAX_UNVALIDATED_NAME_WORDS = 12  # a label with a longer name might exceed the limits of a line


def suggest_landmarks(pipeline: Pipeline, request: LookupRequest, near: Point | None) -> Iterator[Suggestion]:
    """Yield each valid landmark that the line starts to name, once for each of its places."""
    snapshot, sites = pipeline.snapshot, pipeline.snapshot.sites
    rows = find_by_prefix(sites.landmark_prefixes, request.line.words)
    if near and len(rows) > 1:
        distances = meters_from(near, np.asarray(sites.lon)[rows], np.asarray(sites.lat)[rows])
        rows = rows[np.argsort(distances, kind="stable")]
    seen: set[tuple[str, int]] = set()
    for site in rows[:MAX_NAMES_TRIED].tolist():
        name = sites.get_details(site).landmark
        if not name or (name, sites.place[site]) in seen:
            continue
        seen.add((name, sites.place[site]))
        label = site_label(snapshot, site)
        if sites.number[site] >= 0 or not label.startswith(name):
            label = f"{name}, {label}"
        if _is_surely_valid(pipeline, name, site) or pipeline.is_valid(label, request.now):
            yield Suggestion(label, "landmark")


def _is_surely_valid(pipeline: Pipeline, name: str, site: int) -> bool:
    """Return whether a landmark's name before its address can lead only to its site, so need not be validated."""
    words = tokenize(name)
    if not (name[0].isalpha() and len(words) <= MAX_UNVALIDATED_NAME_WORDS):
        return False
    landmarks = pipeline.snapshot.sites.landmarks
    return site in landmarks[pipeline.parser.names.find_landmark_key(words)] and is_alone_at_address(
        pipeline, site
    )
