"""The odd or the even part of an address range."""


def narrow_to_parity(low: int, high: int, *, is_odd: bool) -> tuple[int, int]:
    """Return the lowest and highest numbers of one parity in a range. The first is the greater if the range has none."""
    return low + (low % 2 != is_odd), high - (high % 2 != is_odd)
