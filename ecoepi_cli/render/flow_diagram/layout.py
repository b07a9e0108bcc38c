"""Places the boxes, arrows and labels of a flow diagram. Lengths are in points.

The arrows between boxes are routed first, the shortest first. Their labels follow, and then the inflows and outflows.
Each takes the cheapest of a few candidates, among those that keep every label clear of all else. If a label ends up
away from its arrow, the boxes are moved apart and all is done again.
"""

from cmath import rect
from collections.abc import Iterator, Mapping
from itertools import count
from math import radians
from typing import NamedTuple

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.render.flow_diagram.geometry import Curve, Rectangle, enclosing
from ecoepi_cli.render.flow_diagram.grid import Cells, grid_cells
from ecoepi_cli.render.flow_diagram.rates import LabelLine, RateLabel, rate_label
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.theory.compartments import Compartments, Flow, FlowKind

# A diagram with more cannot be read on a page.
MOST_COMPARTMENTS = 20
MOST_LINKS = 40

_BOX_WIDTH = 32
_BOX_HEIGHT = 24
_BOX_PADDING = 12
_SHORTEST_ARROW = 40
_LABEL_MARGIN = 16  # what a level arrow is longer than its label
_ROW_HEIGHT = 90
_CLEARANCE = 2  # round a label
_LABEL_GAP = 3  # between a label and its own arrow
_NEAR = 8  # a label so near another arrow may be taken for that arrow's
_ARROWHEAD = 7  # the room that the end of an arrow needs
_PAGE_MARGIN = 4
_STRETCHES = (1, 1.15, 1.3, 1.5, 1.8)  # of the distances between boxes, as they are tried
_ARC_HEIGHTS = (10, 22, 45, 65, 90, 120, 160)  # of the control points above the chord
_STUB_LENGTHS = (22, 36, 54)
# In degrees, from the most usual direction to the least.
_INFLOW_ANGLES = (180, 90, 135, 270, 225, 45, 315, 115, 65, 245, 295, 0, 160, 200)
_OUTFLOW_ANGLES = (270, 90, 315, 225, 0, 295, 245, 45, 135, 65, 115, 180, 340, 20)
_FRACTIONS = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)  # of the way along an arrow, for its label

# Costs, against the next best direction of an outflow.
_COST_OF_CROSSING = 20
_COST_OF_CROWDING = 30  # two arrows that end at one place
_COST_OF_HITTING_A_LABEL = 15
_COST_OF_AMBIGUITY = 12
_COST_OF_STRAYING = 40  # of a label that is not beside its arrow
_COST_OF_HITTING_A_BOX = 1000
_COST_OF_STRETCHING = 60  # for doubling the distances
_COST_PER_POINT = 0.15  # of the height of an arc or the length of an outflow


class PlacedLabel(NamedTuple):
    """A label, and the room that it takes."""

    label: RateLabel
    rectangle: Rectangle

    def lines(self) -> Iterator[tuple[LabelLine, complex]]:
        """Yields each line with its centre."""
        top = self.rectangle.centre + 0.5j * self.label.height
        for line in self.label.lines:
            yield line, top - 0.5j * line.height
            top -= 1j * line.height


class FlowArrow(NamedTuple):
    """The arrow of a flow, with its label."""

    flow: Flow
    curve: Curve
    label: PlacedLabel


class FlowDiagram(NamedTuple):
    """All that is to be drawn, and the rectangle that holds it."""

    boxes: Mapping[str, PlacedLabel]
    arrows: list[FlowArrow]
    extent: Rectangle


def is_drawable(found: Compartments) -> bool:
    """Says whether the model is small enough for a diagram."""
    links = [flow for flow in found.flows if flow.source and flow.target]
    return len(found.model.states) <= MOST_COMPARTMENTS and len(links) <= MOST_LINKS


def lay_out(found: Compartments) -> FlowDiagram:
    """Returns the diagram, with each label clear of the lines, the boxes and the other labels.

    Raises InputError if the model is too large.
    """
    if not is_drawable(found):
        raise InputError(
            f"a diagram holds at most {MOST_COMPARTMENTS} compartments and {MOST_LINKS} arrows between them"
        )
    symbols = SymbolTable(found.model)
    names = {state: rate_label(Sym(state), symbols) for state in found.model.states}
    labels = {flow: _label_of(flow, symbols) for flow in found.flows}
    cells = grid_cells(found)
    sheets: list[_Sheet] = []
    for stretch in _STRETCHES:
        handicap = _COST_OF_STRETCHING * (stretch - 1)
        if any(sheet.cost <= handicap for sheet in sheets):
            break
        sheet = _Sheet(_place_boxes(cells, names, labels, stretch), handicap)
        sheet.draw(labels)
        sheets.append(sheet)
    return min(sheets, key=lambda sheet: sheet.cost).diagram()


def _label_of(flow: Flow, symbols: SymbolTable) -> RateLabel:
    """Where predation has two rates, the predator's gain stands in square brackets beneath the prey's loss."""
    label = rate_label(flow.rate, symbols)
    if flow.kind is FlowKind.CONVERSION and flow.gain != flow.loss:
        return RateLabel(label.lines + rate_label(flow.gain, symbols).in_brackets().lines)
    return label


def _place_boxes(
    cells: Cells, names: Mapping[str, RateLabel], labels: Mapping[Flow, RateLabel], stretch: float
) -> dict[str, PlacedLabel]:
    """Makes the gap after each column wide enough for the labels of the level arrows across it."""
    box_width = max(_BOX_WIDTH, *(name.width + _BOX_PADDING for name in names.values()))
    gaps = [float(_SHORTEST_ARROW)] * (int(max(cell.real for cell in cells.values())) + 1)
    for flow, label in labels.items():
        if flow.source and flow.target:
            start, end = cells[flow.source], cells[flow.target]
            if abs(end - start) == 1 and start.imag == end.imag:
                column = int(min(start.real, end.real))
                gaps[column] = max(gaps[column], label.width + _LABEL_MARGIN)
    pitches = [box_width + gap * stretch for gap in gaps]
    boxes = {}
    for state, name in names.items():
        whole, part = divmod(cells[state].real, 1)
        x = sum(pitches[: int(whole)]) + part * pitches[int(whole)]
        centre = complex(x, cells[state].imag * _ROW_HEIGHT * stretch)
        boxes[state] = PlacedLabel(name, Rectangle(centre, box_width, _BOX_HEIGHT))
    return boxes


class _Sheet:
    """A diagram while it is being drawn. `cost` adds up its blemishes."""

    def __init__(self, boxes: Mapping[str, PlacedLabel], cost: float) -> None:
        self.boxes = boxes
        self.cost = cost
        self.arrows: list[FlowArrow] = []
        self._curves: list[Curve] = []
        self._labels: list[Rectangle] = []

    def draw(self, labels: Mapping[Flow, RateLabel]) -> None:
        """Adds the arrow and the labels of every flow."""
        links = [(flow, flow.source, flow.target) for flow in labels if flow.source and flow.target]
        links.sort(key=lambda link: abs(self._box(link[1]).centre - self._box(link[2]).centre))
        ends = [{source, target} for _, source, target in links]
        for flow, source, target in links:
            curve = self._route(source, target, is_alone=ends.count({source, target}) == 1)
            self._curves.append(curve)
            self._labels.append(self._room_beside(curve, labels[flow])[0])
        # Those places only kept later arrows away. Now that all are known, better ones may be found.
        self._labels.clear()
        for (flow, _, _), curve in zip(links, self._curves):
            rectangle, blemishes = self._room_beside(curve, labels[flow])
            self.cost += blemishes
            self._add_arrow(flow, curve, labels[flow], rectangle)
        for flow, label in labels.items():
            if flow.kind in (FlowKind.INFLOW, FlowKind.OUTFLOW):
                self._add_stub(flow, label)

    def diagram(self) -> FlowDiagram:
        """Returns what was drawn."""
        rectangles = [*self._labels, *(box.rectangle for box in self.boxes.values())]
        rectangles += [curve.extent for curve in self._curves]
        corners = []
        for centre, width, height in rectangles:
            corners += [centre - complex(width, height) / 2, centre + complex(width, height) / 2]
        return FlowDiagram(self.boxes, self.arrows, enclosing(corners).grown(_PAGE_MARGIN))

    def _box(self, state: str) -> Rectangle:
        return self.boxes[state].rectangle

    def _route(self, source: str, target: str, is_alone: bool) -> Curve:
        """Two arrows between the same boxes both bend, each to its own side."""
        start, end = self._box(source), self._box(target)
        heights = [0] if is_alone else []
        upwards = 1 if end.centre.real > start.centre.real else -1  # arcs pass above, since deaths point down
        for height in _ARC_HEIGHTS:
            heights += [upwards * height, -upwards * height]
        options: list[tuple[float, int, int]] = []
        for height in heights:
            if options and min(options)[0] <= _COST_PER_POINT * abs(height):
                break
            curve = _arc(start, end, height)
            cost = self._cost_of_curve(curve, (source, target)) + _COST_PER_POINT * abs(height)
            if height:  # an arc can rise over a label, while for a straight arrow the label moves
                cost += _COST_OF_HITTING_A_LABEL * sum(curve.meets(label.grown(_LABEL_GAP)) for label in self._labels)
            options.append((cost, len(options), height))
        _, _, height = min(options)
        curve = _arc(start, end, height)
        self.cost += self._cost_of_curve(curve, (source, target))
        return curve

    def _cost_of_curve(self, curve: Curve, own_states: tuple[str, ...]) -> float:
        cost = 0.0
        for state, box in self.boxes.items():
            if state not in own_states and curve.meets(box.rectangle.grown(_NEAR)):
                cost += _COST_OF_HITTING_A_BOX
        for other in self._curves:
            if curve.crosses(other):
                cost += _COST_OF_CROSSING
            for end in (curve.points[0], curve.points[-1]):
                if min(abs(end - other.points[0]), abs(end - other.points[-1])) < _ARROWHEAD:
                    cost += _COST_OF_CROWDING
        return cost

    def _room_beside(self, curve: Curve, label: RateLabel) -> tuple[Rectangle, float]:
        """Returns the best free place beside the curve, or failing that further away, and its cost."""
        block = Rectangle(0, label.width, label.height)
        for step in count():
            options = []
            for rank, rectangle in enumerate(_places_beside(curve, block, _LABEL_GAP + step * _NEAR)):
                if self._is_free(rectangle) and not curve.meets(rectangle.grown(_CLEARANCE)):
                    options.append((self._ambiguity(rectangle, curve), rank, rectangle))
            if options:
                break
        ambiguity, _, rectangle = min(options)
        return rectangle, ambiguity + step * _COST_OF_STRAYING

    def _is_free(self, rectangle: Rectangle) -> bool:
        padded = rectangle.grown(_CLEARANCE)
        taken = [*self._labels, *(box.rectangle for box in self.boxes.values())]
        if any(padded.overlaps(other) for other in taken):
            return False
        return not any(other.meets(padded) for other in self._curves)

    def _ambiguity(self, rectangle: Rectangle, own: Curve) -> float:
        near = rectangle.grown(_NEAR)
        rivals = [other for other in self._curves if other is not own and other.meets(near)]
        return _COST_OF_AMBIGUITY * len(rivals)

    def _add_stub(self, flow: Flow, label: RateLabel) -> None:
        """Adds an inflow or an outflow: a short arrow, with its label at the free end."""
        state = flow.source or flow.target or ""
        angles = _OUTFLOW_ANGLES if flow.source else _INFLOW_ANGLES
        options: list[tuple[float, float, int, int]] = []
        for length in _STUB_LENGTHS:
            for rank, angle in enumerate(angles):
                preference = rank + _COST_PER_POINT * length
                if options and min(options)[0] <= preference:
                    break
                curve, rectangle = _stub(self._box(state), label, angle, length)
                if self._is_free(rectangle) and not any(curve.meets(other.grown(_CLEARANCE)) for other in self._labels):
                    blemishes = self._cost_of_curve(curve, (state,)) + self._ambiguity(rectangle, curve)
                    options.append((preference + blemishes, blemishes, angle, length))
        if options:
            _, blemishes, angle, length = min(options)
            curve, rectangle = _stub(self._box(state), label, angle, length)
        else:
            curve = self._shortest_stub(state, label)
            rectangle, blemishes = self._room_beside(curve, label)
            blemishes += _COST_OF_STRAYING + self._cost_of_curve(curve, (state,))
        self.cost += blemishes
        if flow.target:
            curve = Curve(*reversed(curve.controls))
        self._curves.append(curve)
        self._add_arrow(flow, curve, label, rectangle)

    def _add_arrow(self, flow: Flow, curve: Curve, label: RateLabel, rectangle: Rectangle) -> None:
        self._labels.append(rectangle)
        self.arrows.append(FlowArrow(flow, curve, PlacedLabel(label, rectangle)))

    def _shortest_stub(self, state: str, label: RateLabel) -> Curve:
        """In a crowd, the stub that meets the fewest labels."""
        curves = [_stub(self._box(state), label, angle, _STUB_LENGTHS[0])[0] for angle in range(0, 360, 5)]
        return min(
            curves, key=lambda curve: (sum(map(curve.meets, self._labels)), self._cost_of_curve(curve, (state,)))
        )


def _arc(start: Rectangle, end: Rectangle, height: float) -> Curve:
    """An arrow between two boxes that bends to its left by about this height. It meets them as TikZ would."""
    if not height:
        return Curve(start.border_towards(end.centre), end.border_towards(start.centre))
    chord = end.centre - start.centre
    lift = 1j * height * chord / abs(chord)
    inset = chord * (0.4 if abs(height) < _BOX_HEIGHT else 0.2)  # a high arc rises steeply, to clear its neighbours
    first = start.centre + inset + lift
    second = end.centre - inset + lift
    return Curve(start.border_towards(first), first, second, end.border_towards(second))


def _places_beside(curve: Curve, block: Rectangle, gap: float) -> Iterator[Rectangle]:
    """Yields places for a label along both sides of the curve, from its middle outwards."""
    for fraction in _FRACTIONS:
        normal = curve.direction(fraction) * 1j
        bulge = curve.at(0.5) - (curve.points[0] + curve.points[-1]) / 2
        outwards = bulge if len(curve.controls) > 2 else 0.1 + 1j  # outside an arc, and above or right of a line
        if (normal * outwards.conjugate()).real < 0:
            normal = -normal
        for side in (normal, -normal):
            yield block._replace(centre=curve.at(fraction) + side * (gap + block.reach(side)))


def _stub(box: Rectangle, label: RateLabel, angle: float, length: float) -> tuple[Curve, Rectangle]:
    """A short line out of the box, and the room for a label at its end."""
    direction = rect(1, radians(angle))
    start = box.border_towards(box.centre + direction)
    end = start + length * direction
    room = Rectangle(0, label.width, label.height)
    return Curve(start, end), room._replace(centre=end + room.grown(_LABEL_GAP).border_towards(direction))
