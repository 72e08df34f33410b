"""Valuations over whole numbers, where sums are quick and no intersection brings a new denominator."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import product
from operator import itemgetter

Segment = tuple[int, int, int, int]
"""The lowest and highest energy, both included, then the slope and the intercept."""

Curve = list[Segment]
"""Segments in order, with no energy in two of them. An empty curve allows nothing."""

_HIGH = itemgetter(1)
_FEW_PAIRS = 300
_BLOCK = 5


def envelope(segments: Iterable[Segment]) -> Curve:
    """The highest of the segments at every energy. Long ones go first, so that equals do not break them up."""
    curve: Curve = []
    _include(curve, sorted(segments, key=lambda segment: segment[0] - segment[1]))
    return _mended(curve)


def clipped(curve: Iterable[Segment], least: int, most: int) -> Curve:
    if least > most:
        return []
    return [
        (low if low > least else least, high if high < most else most, slope, intercept)
        for low, high, slope, intercept in curve
        if low <= most and high >= least
    ]


def joined(first: Curve, second: Curve, least: int, most: int) -> Curve:
    """The most that two curves are worth together, for each total energy within limits.

    Long curves are taken a few segments at a time, best first, and a pair of such blocks is passed over if
    even their roofs add up to no more than is already known.
    """
    if len(first) * len(second) <= _FEW_PAIRS:
        return envelope(clipped(_sums(first, second), least, most))
    trend = _upper_segment(max(first, second, key=len))[2]
    pairs = sorted(product(_blocks(first, trend), _blocks(second, trend)), key=lambda p: -p[0][0] - p[1][0])
    curve: Curve = []
    for (_, roof, block), (_, other_roof, other) in pairs:
        roofs = clipped(_sums([roof], [other_roof]), least, most)
        if not all(_covered(curve, bisect_left(curve, top[0], key=_HIGH), top) for top in roofs):
            _include(curve, clipped(_sums(block, other), least, most))
    return _mended(curve)


def split(first: Curve, second: Curve, total: int) -> int:
    """The first curve's part of a total, for the most value, and among equals the least energy traded."""
    parts = {0, total}
    parts.update(end for segment in first for end in segment[:2])
    parts.update(total - end for segment in second for end in segment[:2])
    return max(
        (value + rest, -abs(part) - abs(total - part), abs(part), part)
        for part in parts
        if (value := worth(first, part)) is not None and (rest := worth(second, total - part)) is not None
    )[-1]


def mirrored(curve: Curve) -> Curve:
    """The same values for the opposite energies."""
    return [(-high, -low, -slope, intercept) for low, high, slope, intercept in reversed(curve)]


def reaching(curve: Curve, other: Curve, floor: int) -> Curve:
    """The parts of a curve where it and another, at the same energy, add up to at least a floor."""
    kept: Curve = []
    for start, end, other_slope, other_intercept in other:
        for n in range(bisect_left(curve, start, key=_HIGH), len(curve)):
            low, high, slope, intercept = curve[n]
            if low > end:
                break
            low, high = max(low, start), min(high, end)
            gain, needed = slope + other_slope, floor - intercept - other_intercept
            if gain * (high if gain > 0 else low) >= needed:
                low = max(low, -(-needed // gain)) if gain > 0 else low
                high = min(high, needed // gain) if gain < 0 else high
                kept.append((low, high, slope, intercept))
    return _mended(kept)


def worth(curve: Curve, energy: int) -> int | None:
    n = bisect_left(curve, energy, key=_HIGH)
    return curve[n][2] * energy + curve[n][3] if n < len(curve) and curve[n][0] <= energy else None


def corners(curve: Curve) -> Iterator[tuple[int, int]]:
    """The energy and the value at each end of a segment, in order."""
    for low, high, slope, intercept in curve:
        yield low, slope * low + intercept
        if high > low:
            yield high, slope * high + intercept


def hull(curve: Curve) -> list[tuple[int, int]]:
    """The corners of the lowest concave curve that is nowhere below this one."""
    kept: list[tuple[int, int]] = []
    for energy, value in corners(curve):
        while len(kept) > 1:
            (first, start), (second, middle) = kept[-2:]
            if (middle - start) * (energy - first) > (value - start) * (second - first):
                break
            kept.pop()
        kept.append((energy, value))
    return kept


def concave_runs(curve: Curve) -> list[Curve]:
    """The curve cut wherever it has a gap or stops being concave."""
    runs: list[Curve] = []
    for segment in curve:
        if runs and _bends_down(runs[-1][-1], segment):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    return runs


def _bends_down(before: Segment, after: Segment) -> bool:
    rise = after[2] * after[0] + after[3] - before[2] * before[1] - before[3]
    return after[0] == before[1] + 1 and before[2] >= rise >= after[2]


def _blocks(curve: Curve, trend: int) -> Iterator[tuple[int, Segment, Curve]]:
    """A few segments at a time, with their height above a slope, and their roof."""
    for start in range(0, len(curve), _BLOCK):
        block = curve[start : start + _BLOCK]
        yield max(value - trend * energy for energy, value in corners(block)), _upper_segment(block), block


def _upper_segment(curve: Curve) -> Segment:
    """One segment that is nowhere below a curve."""
    points = list(corners(curve))
    (low, first), (high, last) = points[0], points[-1]
    slope = (last - first) // max(1, high - low)
    return low, high, slope, max(value - slope * energy for energy, value in points)


def _sums(first: Curve, second: Curve) -> Iterator[Segment]:
    """From the lowest energies of two segments, the steeper one fills up first."""
    for one in first:
        for other in second:
            steep, flat = (one, other) if one[2] >= other[2] else (other, one)
            bend, base, ease = steep[1] + flat[0], steep[3] + flat[3], steep[2] - flat[2]
            if steep[0] < steep[1] or flat[0] == flat[1]:
                yield steep[0] + flat[0], bend, steep[2], base - ease * flat[0]
            if flat[0] < flat[1]:
                yield bend, steep[1] + flat[1], flat[2], base + ease * steep[1]


def _include(curve: Curve, segments: Iterable[Segment]) -> None:
    for segment in segments:
        first = bisect_left(curve, segment[0], key=_HIGH)
        if not _covered(curve, first, segment):
            _raise(curve, first, segment)


def _covered(curve: Curve, first: int, segment: Segment) -> bool:
    """Whether the curve, from its segment `first` on, is everywhere as high as this one."""
    start, end, slope, intercept = segment
    for n in range(first, len(curve)):
        low, high, old_slope, old_intercept = curve[n]
        nearest = start if slope <= old_slope else high if high < end else end
        if low > start or (slope - old_slope) * nearest > old_intercept - intercept:
            return False
        if high >= end:
            return True
        start = high + 1
    return False


def _raise(curve: Curve, first: int, segment: Segment) -> None:
    """Put a segment in wherever it is higher than the curve."""
    start, end, slope, intercept = segment
    parts: Curve = []
    last = first
    while last < len(curve) and curve[last][0] <= end:
        for kept in _not_below(curve[last], segment):
            if start < kept[0] and start <= end:
                parts.append((start, min(kept[0] - 1, end), slope, intercept))
            parts.append(kept)
            start = max(start, kept[1] + 1)
        last += 1
    if start <= end:
        parts.append((start, end, slope, intercept))
    curve[first:last] = parts


def _not_below(old: Segment, new: Segment) -> Curve:
    """What is left of a segment where another does not pass over it."""
    low, high, slope, intercept = old
    start, end = max(low, new[0]), min(high, new[1])
    steeper, lower = new[2] - slope, intercept - new[3]
    if steeper > 0:
        start = max(start, lower // steeper + 1)
    elif steeper < 0:
        end = min(end, -(lower // -steeper) - 1)
    if start > end or (steeper == 0 and lower >= 0):
        return [old]
    return [(a, b, slope, intercept) for a, b in ((low, start - 1), (end + 1, high)) if a <= b]


def _mended(curve: Curve) -> Curve:
    """Neighbours on one line made one."""
    whole: Curve = []
    for low, high, slope, intercept in curve:
        if whole and whole[-1][1:] == (low - 1, slope, intercept):
            low = whole.pop()[0]
        whole.append((low, high, slope, intercept))
    return whole
