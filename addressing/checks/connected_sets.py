"""Gathering things that are joined, directly or through others."""

from collections.abc import Iterable


def find_connected_sets(items: Iterable[int], joins: Iterable[tuple[int, int]]) -> list[list[int]]:
    sets = {item: [item] for item in items}
    for pair in joins:
        smaller, larger = sorted((sets[item] for item in pair), key=len)
        if smaller is not larger:
            larger += smaller
            sets |= dict.fromkeys(smaller, larger)
    return sorted(sorted(each) for each in {id(each): each for each in sets.values()}.values())
