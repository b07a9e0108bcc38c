"""Names points, curves and regions so that no name covers another, or a marker.

Each label in turn tries positions at growing distances from its point. It takes the cheapest that is free, where
distance costs a little and so does covering a curve. A label that had to move far is joined to its point by a line.
This is the greedy method of Christensen, Marks and Shieber, ACM Trans. Graph. 14, 1995, 203-232.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from math import cos, radians, sin
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox
from mpl_toolkits.mplot3d import proj3d  # type: ignore[import-untyped]

POINTS_IN_AN_INCH = 72

# Lengths are in points.
_NEAREST = 4.5  # from a point to its label, which clears a marker
_STEP = 4  # between the distances that are tried
_DISTANCES = 40  # so many steps cross most of a panel
_FAR = 9  # from here on, a line must say which point is meant
_GAP = 1.2  # round a label
_CURVE_COST = 7  # a label goes so much further to keep clear of curves
_DIRECTIONS = (45, 135, 90, 315, 225, 270, 0, 180, 68, 112, 22, 158, 292, 248, 338, 202)  # in degrees, the best first
_LEADER = {"arrowstyle": "-", "color": "0.35", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2.5}


class Placement(Enum):
    """Where a label belongs."""

    AROUND = auto()  # next to a marked point
    CENTRED = auto()  # on a point within a region
    IN_MARGIN = auto()  # to the right of the panel, where a curve ends


class PointLabel(Annotation):
    """A text that belongs to a point of the plane or of space. `place_labels` gives it its position."""

    def __init__(self, text: str, point: Sequence[float], placement: Placement, **style: Any) -> None:
        super().__init__(
            text,
            (point[0], point[1]),
            xytext=(_NEAREST, 0),
            textcoords="offset points",
            arrowprops=_LEADER,
            annotation_clip=len(point) == 2,
            horizontalalignment="left",
            verticalalignment="center",
            multialignment="center",
            zorder=6,
            **style,
        )
        self.point = point
        self.placement = placement
        self.set_in_layout(placement is Placement.IN_MARGIN)
        if placement is Placement.AROUND:  # a halo keeps it legible where it must cross a curve
            self.set_path_effects([withStroke(linewidth=2, foreground="white")])

    def update_positions(self, renderer: Any) -> None:
        if len(self.point) == 3:
            self.xy = _projected(self.axes, np.array([self.point]))[0]
        super().update_positions(renderer)


def add_label(
    axes: Axes, text: str, point: Sequence[float], placement: Placement = Placement.AROUND, **style: Any
) -> None:
    """Adds a label for the point. `style` is as for any text of Matplotlib."""
    label = PointLabel(text, point, placement, **style)
    axes.add_artist(label)
    label.set_clip_on(False)


def place_labels(axes: Axes, taken: list[Bbox]) -> None:
    """Moves the panel's labels clear of each other and of the boxes in `taken`, to which theirs are added."""
    labels = [text for text in axes.texts if isinstance(text, PointLabel)]
    if not labels:
        return
    unit = axes.figure.dpi / POINTS_IN_AN_INCH
    taken.extend(_marker_boxes(axes, unit))
    curves = _points_on_curves(axes)
    anchors_by_text: dict[str, list[np.ndarray]] = {}
    for label in labels:
        anchor = _in_pixels(axes, np.array([label.point]))[0]
        if not axes.bbox.padded(unit).contains(*anchor):  # it is not drawn
            continue
        namesakes = anchors_by_text.setdefault(label.get_text(), [])
        if any(np.linalg.norm(anchor - other) < unit * _NEAREST for other in namesakes):
            label.remove()  # points that look like one need the same letter only once
            continue
        namesakes.append(anchor)
        taken.append(_place_label(axes, label, anchor, taken, curves))


def _place_label(axes: Axes, label: PointLabel, anchor: np.ndarray, taken: list[Bbox], curves: np.ndarray) -> Bbox:
    unit = axes.figure.dpi / POINTS_IN_AN_INCH
    size = np.array(Text.get_window_extent(label).size)
    least_cost = np.inf
    best_box = Bbox([anchor, anchor + size])
    best_distance = 0.0
    for distance, centre in _candidates(label.placement, size / unit):
        if distance >= least_cost:
            break
        corner = anchor + unit * centre - size / 2
        box = Bbox([corner, corner + size])
        padded = box.padded(unit * _GAP)
        if not _is_within_frame(box, axes, label.placement) or padded.count_overlaps(taken):
            continue
        cost = distance
        if ((padded.min < curves) & (curves < padded.max)).all(axis=1).any():
            cost += _CURVE_COST
        if cost < least_cost:
            least_cost = cost
            best_box = box
            best_distance = distance
    middle_of_left_side = np.array([best_box.x0, best_box.y0 + best_box.height / 2])
    label.xyann = tuple((middle_of_left_side - anchor) / unit)
    if label.arrow_patch:
        label.arrow_patch.set_visible(best_distance > _FAR)
    return best_box


def _candidates(placement: Placement, size: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Yields distances from the point, the least first, each with where the label's centre then is."""
    if placement is Placement.CENTRED:
        yield 0, np.zeros(2)
    for step in range(_DISTANCES):
        distance = _NEAREST + step * _STEP
        if placement is Placement.IN_MARGIN:
            for side in (1, -1):
                yield distance, np.array([_NEAREST + size[0] / 2, side * step * _STEP])
            continue
        for angle in map(radians, _DIRECTIONS):
            direction = np.array([cos(angle), sin(angle)])
            to_edge = direction / np.abs(direction).max() * size / 2
            yield distance, distance * direction + to_edge


def _is_within_frame(box: Bbox, axes: Axes, placement: Placement) -> bool:
    frame = axes.bbox
    if placement is Placement.IN_MARGIN:
        return bool(frame.padded(box.height / 2).containsy(box.y0 + box.height / 2))
    return bool(frame.contains(*box.min) and frame.contains(*box.max))


def _projected(axes: Any, points: np.ndarray) -> np.ndarray:
    xs, ys, _ = proj3d.proj_transform(*points.T, axes.get_proj())
    return np.column_stack([xs, ys])


def _in_pixels(axes: Axes, points: np.ndarray) -> np.ndarray:
    if points.shape[1] == 3:
        points = _projected(axes, points)
    return axes.transData.transform(points)


def _line_in_pixels(axes: Axes, line: Line2D) -> np.ndarray:
    if hasattr(line, "get_data_3d"):
        return _in_pixels(axes, np.column_stack(line.get_data_3d()))
    return _in_pixels(axes, np.asarray(line.get_xydata()))


def _marker_boxes(axes: Axes, unit: float) -> list[Bbox]:
    boxes = []
    for line in axes.lines:
        if line.get_marker() == "None":
            continue
        radius = unit * line.get_markersize() / 2
        for centre in _line_in_pixels(axes, line):
            boxes.append(Bbox([centre - radius, centre + radius]))
    return boxes


def _points_on_curves(axes: Axes) -> np.ndarray:
    """Returns the pixels that the panel's curves pass through."""
    paths = [_line_in_pixels(axes, line) for line in axes.lines if line.get_linestyle() != "None"]
    for collection in axes.collections:
        if isinstance(collection, ContourSet):
            for level in collection.get_paths():
                paths.extend(map(np.asarray, level.to_polygons(axes.transData, closed_only=False)))
    pixels = [np.zeros(0, complex)]
    for path in paths:
        path = path[np.isfinite(path).all(axis=1)]
        if len(path) < 2:
            continue
        corners = np.clip(path, axes.bbox.min, axes.bbox.max) @ np.array([1, 1j])
        travelled = np.concatenate([[0], np.cumsum(np.abs(np.diff(corners)))])
        pixels.append(np.interp(np.arange(0, travelled[-1], _STEP), travelled, corners).round())
    distinct = np.unique(np.concatenate(pixels))
    return np.column_stack([distinct.real, distinct.imag])
