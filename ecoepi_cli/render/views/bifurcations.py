"""Bifurcations over a range."""

from collections.abc import Iterator

from ecoepi_cli.dynamics.bifurcation import (
    AnyRemark,
    Bifurcations,
    LeavesOrthant,
    Obstacle,
    SeveralCriticalEigenvalues,
    SweepEvent,
    SweepInterval,
    SweepRemark,
    TendsToInfinity,
)
from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Inline,
    Label,
    ListItem,
    Notation,
    TableBlock,
    Text,
    Vector,
    cite,
    say,
    series,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views.view import Record, View, precise, state_columns, state_vector
from ecoepi_cli.theory.at_values import Point

_TITLES = {
    "hopf": "Hopf",
    "zero-hopf": "zero-Hopf",
    "double-hopf": "double Hopf",
    "double-zero": "double zero",
    "infinity": "to infinity",
}
_REMARKS = {
    SweepRemark.NOT_SMOOTH_ENOUGH: "the rates are not smooth enough for a normal form",
    SweepRemark.FOLD_WITHOUT_QUADRATIC_TERM: "the fold has no quadratic term",
    SweepRemark.EXISTS_AT_ONE_VALUE: "the equilibrium exists at this value only",
    SweepRemark.BRANCHES_DO_NOT_CROSS: "an eigenvalue touches zero, and the branches do not cross at an angle",
    SweepRemark.NO_QUADRATIC_OR_CUBIC_TERM: "the branch point has neither a quadratic nor a cubic term",
    SweepRemark.CROSSING_BRANCH_IS_NEGATIVE: "the crossing branch has a negative state on both sides",
    SweepRemark.PAIR_HAS_ZERO_SPEED: "a pair of eigenvalues touches the imaginary axis with zero speed",
    SweepRemark.ZERO_LYAPUNOV_COEFFICIENT: "the first Lyapunov coefficient is zero",
    SweepRemark.CONTINUUM_EXISTS: "a continuum of equilibria exists",
    SweepRemark.UNCLASSIFIED_CHANGE_OF_STABILITY: "the stability changes, at a point that could not be classified",
    SweepRemark.BRANCH_MEETS_POLE: "the branch meets a zero of a denominator",
    SweepRemark.BRANCH_ENDS_WHERE_UNDEFINED: "the branch ends in a point where the rates are undefined",
    SweepRemark.BRANCH_LOST: "the branch could not be followed further",
    SweepRemark.ZERO_DENOMINATOR: "a denominator is zero",
    SweepRemark.SINGULAR_POINT_APPEARS: "a singular point appears or vanishes",
    SweepRemark.SINGULAR_POINT_CHANGES: "a singular point changes its stability or its basin",
}
_OBSTACLES = {
    Obstacle.NOT_RATIONAL: "the rates are not rational, so the branches are found by search and followed numerically",
    Obstacle.NO_DERIVATIVE: "the rates have no derivative at {}",
    Obstacle.TESTS_TOO_LARGE: "the tests on {} are too large to solve, so its branches are followed numerically",
    Obstacle.NON_HYPERBOLIC_THROUGHOUT: "{} is non-hyperbolic over a whole range, which can hide further points",
    Obstacle.EQUILIBRIA_FROM_SEARCH: "some equilibria between the bifurcations come from a numerical search",
}


def _remark_text(remark: AnyRemark) -> str:
    match remark:
        case SeveralCriticalEigenvalues(count):
            return f"{count} eigenvalues reach the imaginary axis at once"
        case TendsToInfinity(states):
            return f"the branch goes to infinity in {', '.join(states)}"
        case LeavesOrthant(states):
            return f"the branch leaves the non-negative orthant, through {' = '.join(states)} = 0"
    return _REMARKS[remark]


def _incompleteness_texts(found: Bifurcations) -> list[str]:
    return [_OBSTACLES[reason.obstacle].format(reason.equilibrium) for reason in found.incomplete_because]


def _normalisation(model: Model) -> Text:
    namer = model.namer()
    right = Sym(namer.new_name("q", "w", "xi"))
    left = Sym(namer.new_name("p", "v", "zeta"))
    products = r"\langle {0}, {0} \rangle = \langle {1}, {0} \rangle = 1"
    return [
        "The first Lyapunov coefficient is that of Kuznetsov",
        cite("kuznetsov2004"),
        ": the critical eigenvector ",
        right,
        " and its adjoint ",
        left,
        " have ",
        Notation("<{0}, {0}> = <{1}, {0}> = 1", products, (right, left)),
        ", and the real part is divided by twice the frequency.",
    ]


def event_title(event: SweepEvent) -> str:
    """Its type, with the criticality or direction."""
    form = event.form
    quality = form.criticality if form.kind == "hopf" else form.direction if event.is_at_r0 else ""
    return _TITLES.get(form.kind, form.kind) + (f", {quality}" if quality else "")


def _details(event: SweepEvent, found: Bifurcations) -> list[Inline]:
    form, text = event.form, list[Inline]()
    if form.lyapunov is not None:
        text += [
            "the frequency is ",
            form.omega or 0,
            ", the real part crosses zero with slope ",
            form.transversality or 0,
        ]
        text += [", and the first Lyapunov coefficient is ", form.lyapunov, ". "]
    if form.side:
        text += [
            "the invasion by ",
            *series(map(Sym, form.entering)),
            f" succeeds just {'above' if form.side > 0 else 'below'} this value",
        ]
        text.append(", where its reproduction number exceeds 1. " if event.is_at_r0 else ". ")
    if form.remark:
        text.append(f"{'Here ' * bool(text)}{_remark_text(form.remark)}. ")
    if others := [
        Label(other.equilibrium)
        for other in found.events
        if other is not event and abs(other.value - event.value) <= 1e-14 * abs(other.value)
    ]:
        text += [
            "There" if text else "there",
            " is also a bifurcation of ",
            *series(dict.fromkeys(others)),
            " at this value.",
        ]
    return text


def _interval_cells(interval: SweepInterval, is_complete: bool) -> list[Text]:
    every, nothing = (*interval.points, *interval.singular), "none" if is_complete else "none found"
    stable = series((Label(point.name) for point in every if point.verdict == "stable"), "") or [nothing]
    asides = {
        " non-hyperbolic throughout)": [point for point in every if point.verdict == "non-hyperbolic"],
        " undecided)": [point for point in interval.points if point.verdict == "undecided" and point.is_confirmed],
        " unconfirmed)": [point for point in every if not point.is_confirmed],
        " attracts an open set)": [p for p in interval.singular if p.attracts and p.verdict != "stable"],
    }
    for words, points in asides.items():
        stable += [" (", *series((Label(point.name) for point in points), ""), words] if points else []
    names = (*(point.name for point in interval.points), *interval.families, *(p.name for p in interval.singular))
    return [[precise(interval.low)], [precise(interval.high)], series(map(Label, names), "") or [nothing], stable]


def blocks(found: Bifurcations) -> Iterator[Block]:
    """The events with their details, and the table of intervals."""
    name, events = Sym(found.parameter), sorted((*found.events, *found.ends), key=lambda event: event.value)
    scope = (
        "The list is proved complete."
        if found.complete
        else f"The list is not proved complete: {'; '.join(_incompleteness_texts(found)) or 'it is unfinished'}."
    )
    count = f"{len(found.events) or 'no'} local bifurcation{('s' if len(found.events) != 1 else '')}"
    subject = "the non-negative equilibria have" if found.complete else "we found"
    yield say("For ", name, " from ", number(found.low), " to ", number(found.high), f" {subject} {count}. {scope}")
    if events:
        rows: list[list[Text]] = [
            [
                [precise(e.value)],
                [event_title(e)],
                [Label(e.equilibrium)],
                [Vector(tuple(e.point.values()))] if e.point else [],
            ]
            for e in events
        ]
        yield TableBlock(
            [[name], ["Type"], ["Equilibrium"], [state_vector(found.model)]],
            rows,
            ["Bifurcations in ", name, "."],
            "bifurcations",
        )
    for event in events:
        if details := _details(event, found):
            yield ListItem([say("At ", Equation(name, precise(event.value)), ", ", *details)])
    if any(event.form.lyapunov is not None for event in events):
        yield say(
            *_normalisation(found.model), " Where it is negative, the new cycle attracts within the centre manifold."
        )
    if found.intervals:
        yield TableBlock(
            [["From"], ["To"], ["Equilibria"], ["Stable"]],
            [_interval_cells(interval, found.complete) for interval in found.intervals],
            ["Stable equilibria as ", name, " varies."],
            "intervals",
        )
    if any(
        value.imag and not value.real
        for interval in found.intervals
        for p in interval.points
        if p.eigenvalues
        for value in p.eigenvalues.values
    ):
        yield say(
            "An equilibrium that keeps an imaginary pair over a whole interval is a linear centre "
            "there, not a Hopf point."
        )


def _event_data(event: SweepEvent) -> Record:
    form = event.form
    data: Record = {"type": form.kind, "value": event.value, "equilibrium": event.equilibrium, "point": event.point}
    if form.kind == "hopf":
        data |= {
            "omega": form.omega,
            "criticality": form.criticality,
            "transversality": form.transversality,
            "lyapunov": form.lyapunov,
        }
    if form.direction:
        data |= {
            "direction": form.direction,
            "entering": list(form.entering),
            "invades": "above" if form.side > 0 else "below",
            "at_r0": event.is_at_r0,
        }
    return data | ({"remark": _remark_text(form.remark)} if form.remark else {})


def _singular_data(point: Point) -> Record:
    return {"verdict": point.verdict, "basin": point.approach.basin if point.approach else "undecided"}


def _unconfirmed_data(interval: SweepInterval) -> Record:
    names = [point.name for point in (*interval.points, *interval.singular) if not point.is_confirmed]
    return {"unconfirmed": names} if names else {}


def data(found: Bifurcations) -> Record:
    """The JSON."""
    intervals = [
        {
            "low": interval.low,
            "high": interval.high,
            "stable": interval.stable,
            "verdicts": {p.name: p.verdict for p in interval.points},
            **({"singular": {p.name: _singular_data(p) for p in interval.singular}} if interval.singular else {}),
            **_unconfirmed_data(interval),
        }
        for interval in found.intervals
    ]
    return {
        "parameter": found.parameter,
        "range": [float(found.low), float(found.high)],
        "complete": found.complete,
        "incomplete_because": _incompleteness_texts(found),
        "bifurcations": [_event_data(event) for event in found.events],
        "branch_ends": [_event_data(event) for event in found.ends],
        "intervals": intervals,
        "normalisation": plain_text(_normalisation(found.model)),
    }


def records(found: Bifurcations) -> Iterator[Record]:
    """The rows of the CSV, one for each event."""
    keys = ("omega", "transversality", "lyapunov", "criticality", "direction", "remark")
    for entry in map(_event_data, (*found.events, *found.ends)):
        point = state_columns(
            entry["point"] or dict.fromkeys(found.model.states), ("type", "value", "equilibrium", *keys)
        )
        yield (
            {key: entry[key] for key in ("type", "value", "equilibrium")}
            | point
            | {key: entry.get(key) for key in keys}
        )


BIFURCATIONS = View(blocks, data, records)
