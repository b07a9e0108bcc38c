"""Rectangles and curves in the plane. A point is a complex number, and lengths are in TeX's points."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

_CURVE_SEGMENTS = 12  # enough to follow an arc to within a point or two


class Rectangle(NamedTuple):
    """A rectangle with level sides."""

    centre: complex
    width: float
    height: float

    def grown(self, margin: float) -> "Rectangle":
        """Returns the rectangle with a margin all round."""
        return Rectangle(self.centre, self.width + 2 * margin, self.height + 2 * margin)

    def overlaps(self, other: "Rectangle") -> bool:
        """Says whether the two have a point in common."""
        apart = other.centre - self.centre
        return 2 * abs(apart.real) <= self.width + other.width and 2 * abs(apart.imag) <= self.height + other.height

    def reach(self, direction: complex) -> float:
        """Returns how far the rectangle extends from its centre, measured along a unit vector."""
        return (abs(direction.real) * self.width + abs(direction.imag) * self.height) / 2

    def border_towards(self, point: complex) -> complex:
        """Returns where the ray from the centre through the point leaves the rectangle."""
        ray = point - self.centre
        return self.centre + ray / max(2 * abs(ray.real) / self.width, 2 * abs(ray.imag) / self.height)

    def meets_segment(self, start: complex, end: complex) -> bool:
        """Says whether they meet. They do unless a side of the rectangle, or the segment's own line, separates them."""
        along = end - start
        if not self.overlaps(Rectangle((start + end) / 2, abs(along.real), abs(along.imag))):
            return False
        return abs(_cross(along, self.centre - start)) <= self.reach(along * 1j)


class Curve:
    """A segment, given by two points, or a cubic Bezier curve, given by four."""

    def __init__(self, *controls: complex) -> None:
        self.controls = controls
        count = 1 if len(controls) == 2 else _CURVE_SEGMENTS
        self.points = [self.at(step / count) for step in range(count + 1)]
        self.extent = enclosing(self.points)

    def at(self, fraction: float) -> complex:
        """Returns the point at this fraction of the way, by de Casteljau's algorithm."""
        points: Sequence[complex] = self.controls
        while len(points) > 1:
            points = [first + fraction * (second - first) for first, second in pairwise(points)]
        return points[0]

    def direction(self, fraction: float) -> complex:
        """Returns the unit tangent there."""
        chord = self.at(fraction + 0.01) - self.at(fraction - 0.01)
        return chord / abs(chord)

    def meets(self, rectangle: Rectangle) -> bool:
        """Says whether the curve enters the rectangle."""
        if not rectangle.overlaps(self.extent):
            return False
        return any(rectangle.meets_segment(start, end) for start, end in pairwise(self.points))

    def crosses(self, other: "Curve") -> bool:
        """Says whether the two curves cross."""
        if not self.extent.overlaps(other.extent):
            return False
        for segment in pairwise(self.points):
            if any(segments_cross(*segment, *second) for second in pairwise(other.points)):
                return True
        return False


def segments_cross(start: complex, end: complex, other_start: complex, other_end: complex) -> bool:
    """Says whether the ends of each segment lie on opposite sides of the other."""
    along = end - start
    if (_cross(along, other_start - start) > 0) == (_cross(along, other_end - start) > 0):
        return False
    along = other_end - other_start
    return (_cross(along, start - other_start) > 0) != (_cross(along, end - other_start) > 0)


def enclosing(points: Iterable[complex]) -> Rectangle:
    """Returns the least rectangle that holds the points."""
    xs, ys = zip(*((point.real, point.imag) for point in points))
    return Rectangle(complex(min(xs) + max(xs), min(ys) + max(ys)) / 2, max(xs) - min(xs), max(ys) - min(ys))


def _cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real
