"""Group items that are connected, directly or through others."""

from collections.abc import Iterable


def find_connected_sets(items: Iterable[int], links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Return a graph's connected components, each sorted, in order of their lowest items."""
    set_by_item = {item: [item] for item in items}
    for link in links:
        smaller, larger = sorted((set_by_item[item] for item in link), key=len)
        if smaller is not larger:
            larger += smaller
            set_by_item |= dict.fromkeys(smaller, larger)
    distinct = {id(members): members for members in set_by_item.values()}
    return sorted(sorted(members) for members in distinct.values())
