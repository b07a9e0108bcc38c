"""Equilibria and their stability at given values."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ecoepi_cli.formula.expression import Compare, Sym, names_in, size
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    Status,
    TableBlock,
    Text,
    Vector,
    say,
    series,
    then,
)
from ecoepi_cli.render.plain import DIGITS, plain_text
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.point_data import data, point_data, records  # noqa: F401 - part of this view
from ecoepi_cli.render.views.singular import approach_blocks
from ecoepi_cli.render.views.view import View, state_vector
from ecoepi_cli.theory.at_values import Check, Point, Points
from ecoepi_cli.theory.piecewise import ON_SURFACES

_CONDITION_SIZE = 60  # names in a condition; a longer one is left to the JSON
_STATE_COLUMNS = 4  # more than this do not fit a page
_VECTOR_ROOM = {True: 34, False: 48}  # characters left for the coordinates, with and without a column of eigenvalues


def vector(point: Point) -> Vector:
    """The point's coordinates."""
    return Vector(tuple(point.coordinates.values()))


def spectrum(point: Point, digits: int = DIGITS) -> list[Inline]:
    """The eigenvalues, with each complex pair once."""
    values = [value for value in point.eigenvalues.values if value.imag >= 0] if point.eigenvalues else []
    return series((complex(f"{value:.{digits}g}") for value in values), "")


def point_sentence(point: Point) -> Block:
    """One point on its own, as a notebook shows it."""
    verdict = point.verdict if point.is_confirmed else "unconfirmed"
    eigenvalues = [", with eigenvalues ", *spectrum(point)] if point.eigenvalues else []
    return say(Equation(Label(point.name), vector(point)), f" is {verdict}", *eigenvalues, ".")


def marked_name(point: Point) -> list[Inline]:
    """The point's name, with a mark if it is not proved to be an equilibrium."""
    if point.is_confirmed:
        return [Label(point.name)]
    return [Label(point.name), " (unconfirmed)"]


def unconfirmed_blocks(points: Sequence[Point]) -> Iterator[Block]:
    """What the mark on these points means."""
    if not points:
        return
    names = series(Label(point.name) for point in points)
    if len(points) == 1:
        verb, ending = " is ", "it. It may be a multiple root or no equilibrium, and has no verdict."
    else:
        verb, ending = " are ", "them. Each may be a multiple root or no equilibrium, and has no verdict."
    yield say(
        *names,
        verb,
        Status("unconfirmed"),
        ": the rates are nearly zero there, but interval arithmetic could not enclose a root at ",
        ending,
    )


def _verdict(point: Point) -> Text:
    return [Status(point.verdict), f", {point.eigenvalues.kind}"] if point.eigenvalues else [Status(point.verdict)]


def _scope(found: Points, with_verdicts: bool) -> Block:
    if found.too_large:
        present = " or ".join(", ".join(support) for support in found.too_large)
        return then(
            f"The equations for equilibria with {present} present are too large to solve exactly. Those come from a "
            "numerical search, so the list is not proved complete."
        )
    if not found.is_proved:
        return then("The rates are not rational, so the equilibria come from a numerical search, not proved complete.")
    if found.undecided == (ON_SURFACES,):
        return then("The list is proved complete away from the switching surfaces, which are not analysed.")
    if found.undecided:
        return then("The result is unfinished; what is undecided is listed below.")
    exact = " The verdicts are exact, and the Routh-Hurwitz criterion agrees with the eigenvalues."
    has_verdicts = with_verdicts and any(point.eigenvalues for point in found.points)
    return then(
        ("This is a selection." if found.is_selection else "The list of equilibria is proved complete.")
        + exact * has_verdicts
    )


def _table(found: Points, with_verdicts: bool, with_eigenvalues: bool = False, caption: Text = ()) -> Iterator[Block]:
    model = found.model
    widest = max((len(plain_text([vector(point)])) for point in found.points), default=0)
    is_split = len(model.states) <= _STATE_COLUMNS - with_eigenvalues and widest <= _VECTOR_ROOM[with_eigenvalues]
    headers: list[Text] = [
        ["Name"],
        *([[Sym(state)] for state in model.states] if is_split else [[state_vector(model)]]),
    ]
    headers += ([["Eigenvalues"]] if with_eigenvalues else []) + ([["Verdict"]] if with_verdicts else [])
    rows = [
        [
            marked_name(p),
            *([[value] for value in p.coordinates.values()] if is_split else [[vector(p)]]),
            *([spectrum(p, 4)] if with_eigenvalues else []),
            *([_verdict(p)] if with_verdicts else []),
        ]
        for p in found.points
    ]
    if rows:
        yield TableBlock(headers, rows, caption, "points")
    elif not found.undecided and not found.families and not found.is_selection:
        yield say(
            f"There is no non-negative equilibrium{' at which the rates are defined' * bool(found.singular)}."
            if found.is_proved
            else "No equilibrium was found, which does not prove that there is none."
        )


def _outcomes(found: Points) -> Iterator[Block]:
    """What the verdicts together say of the fate of a solution."""
    stable = [Label(point.name) for point in found.isolated if point.verdict == "stable"]
    partly = [Label(point.name) for point in found.isolated if point.attracts and point.verdict != "stable"]
    if len(stable) > 1:
        yield say(
            "Bistability: " if len(stable) == 2 else "Multistability: ",
            *series(stable),
            " are stable, so the outcome depends on the start.",
        )
    elif stable and partly:
        yield say(
            "Besides ",
            *stable,
            ", ",
            *series(partly),
            " also attract" + "s" * (len(partly) == 1),
            " an open set of solutions, so the outcome depends on the start.",
        )
    if stable or not found.isolated or found.undecided or found.families or found.is_selection:
        return
    start = "No equilibrium is stable" if found.is_proved else "No stable equilibrium was found"
    if any(point.verdict != "unstable" for point in found.points):
        yield say(start, " by linearisation, which does not decide for those that are non-hyperbolic or undecided.")
    elif partly:
        yield say(start, ", but an open set of solutions tends to ", *series(partly, "and another to"), " (see below).")
    elif doubtful := [
        Label(p.name) for p in (*found.points, *found.singular) if not isinstance(p, Point) or p.attracts is None
    ]:
        yield say(start, ". It is undecided whether solutions tend to ", *series(doubtful, "or"), ".")
    else:
        yield say(start, ", so a typical solution does not come to rest at any of these points.")


def remarks(found: Points) -> Iterator[Block]:
    """On several attractors or none, and on changes too slow to simulate."""
    yield from _outcomes(found)
    for point in found.points:
        if point.eigenvalues and (time := point.eigenvalues.slow_time):
            change = "decay" if point.verdict == "stable" else "growth"
            yield say(
                f"Slow {change}: at ",
                Label(point.name),
                " the leading real part is ",
                point.eigenvalues.values[0].real,
                ", so a disturbance changes e-fold only in ",
                float(f"{time:.2g}"),
                " units of time. A shorter simulation would not show it.",
            )


def _check(check: Check) -> Block:
    sides: list[Inline] = []
    if check.sides and isinstance(check.condition, Compare):
        left, right = check.sides
        sides = [", ", Equation(left, right, "<" if left < right else ">" if left > right else "==")]
    return then(
        "Existence needs " if check.role == "exists" else "Stability needs ",
        check.condition,
        ": ",
        Status("holds" if check.holds else "fails"),
        *sides,
        ".",
    )


def other_blocks(found: Points, with_verdicts: bool) -> Iterator[Block]:
    """The families, the singular points and the solutions outside the orthant."""
    model = found.model
    for family in found.families:
        yield ListItem(
            [
                *equilibria.row_blocks(family.row, model),
                *(stability.verdict_blocks(family, model) if with_verdicts else ()),
            ]
        )
    if isolated := [Equation(Label(item.name), vector(item)) for item in found.singular if isinstance(item, Point)]:
        yield say("Singular points, where a rate is 0/0 and linearisation does not apply: ", *series(isolated), ".")
    for item in found.singular:
        if with_verdicts and isinstance(item, Point) and item.approach:
            yield ListItem(list(approach_blocks(item.name, item.approach)))
    yield from equilibria.singular_blocks([item for item in found.singular if not isinstance(item, Point)], model)
    if found.infeasible:
        yield say("Real solutions with a negative state:")
        yield Formulas([Equation(Label(point.name), vector(point)) for point in found.infeasible])


def _rough_blocks(point: Point) -> Iterator[Block]:
    """What the eigenvalues, if there are any, do not say of a point at which a fractional power is zero."""
    approach = point.approach
    if approach and (approach.basin == "sector" or (not point.eigenvalues and approach.verdict != "undecided")):
        yield from approach_blocks(point.name, approach)


def _readable(point: Point) -> list[Check]:
    return [check for check in point.checks if not check.definitions and size(check.condition) <= _CONDITION_SIZE]


def _document(found: Points, with_verdicts: bool) -> Iterator[Block]:
    yield _scope(found, with_verdicts)
    yield from _table(found, with_verdicts)
    yield from unconfirmed_blocks(found.unconfirmed)
    yield from remarks(found) if with_verdicts else ()
    for point in found.points:
        if not point.is_confirmed:
            continue
        details = list(map(_check, _readable(point)))
        if with_verdicts:
            head = (
                [" has eigenvalues ", *spectrum(point)]
                if point.eigenvalues
                else [": the rates have no derivative here, so linearisation does not apply"]
            )
            yield ListItem([say(Label(point.name), *head, "."), *_rough_blocks(point), *details])
        elif details:
            yield ListItem([say(Label(point.name), " exists."), *details])
    for point in found.absent:
        is_excluded = found.is_proved or not all(check.holds for check in point.checks)
        outcome = " does not exist at these values." if is_excluded else " was not found at these values."
        yield ListItem([say(Label(point.name), outcome), *map(_check, _readable(point))])
    known, listed = {*found.model.states, *found.model.constants}, (*found.points, *found.absent)
    if not known.issuperset(names_in(*(check.condition for point in listed for check in _readable(point)))):
        yield say("The abbreviations are those of the symbolic result, which you get by giving no values.")
    if any(len(_readable(point)) < len(point.checks) for point in listed):
        yield say("Some conditions are too long to show; the JSON has them.")
    yield from other_blocks(found, with_verdicts)


def paper(found: Points, with_verdicts: bool = True) -> Iterator[Block]:
    """The passage for a paper, with the eigenvalues in the table."""
    subject = "Equilibria, eigenvalues and verdicts" if with_verdicts else "Equilibria"
    yield _scope(found, with_verdicts)
    yield from _table(found, with_verdicts, with_verdicts, [subject + "."])
    yield from unconfirmed_blocks(found.unconfirmed)
    yield from remarks(found) if with_verdicts else ()
    yield from (block for point in found.points for block in _rough_blocks(point))
    yield from other_blocks(found, with_verdicts)


def _brief(found: Points, with_verdicts: bool) -> Iterator[Sequence[str]]:
    for point in found.points:
        yield plain_text(marked_name(point)), *([point.verdict] if with_verdicts else []), plain_text([vector(point)])
    yield from ((family.row.name, "a continuum") for family in found.families)
    for item in found.singular:
        name = plain_text(marked_name(item)) if isinstance(item, Point) else item.name
        yield name, f"singular, {item.verdict}" if with_verdicts and isinstance(item, Point) else "singular"
    if not found.complete or not (found.points or found.families):
        yield "", "no equilibrium" if found.complete else "not proved complete"


def points_view(with_verdicts: bool) -> View:
    """The view for `stability`, or without verdicts for `equilibria`."""
    parts: tuple[Callable[..., Any], ...] = (_document, data, records, paper, _brief)
    return View(*(partial(part, with_verdicts=with_verdicts) for part in parts))
