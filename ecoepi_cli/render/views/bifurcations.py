"""Bifurcations of equilibria over a range."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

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
    counted,
    say,
    text,
)
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views.numeric_phrases import joined, labels, range_phrase, short_fraction, symbols
from ecoepi_cli.render.views.roles import named_equilibrium
from ecoepi_cli.render.views.view import Record, View, precise, state_columns, state_vector
from ecoepi_cli.theory.at_values import Point

_SAME_VALUE = 1e-14  # the relative difference within which two values of the parameter are one

TYPE_NAMES = {
    "fold": template("fold"),
    "transcritical": template("transcritical"),
    "pitchfork": template("pitchfork"),
    "hopf": template("Hopf"),
    "cusp": template("cusp"),
    "isola": template("isola"),
    "degenerate": template("degenerate"),
    "zero-eigenvalue": template("zero eigenvalue"),
    "double-zero": template("double zero"),
    "zero-hopf": template("zero-Hopf"),
    "double-hopf": template("double Hopf"),
    "bogdanov-takens": template("Bogdanov-Takens"),
    "bautin": template("Bautin"),
    "continuum": template("continuum"),
    "infinity": template("to infinity"),
    "boundary": template("boundary"),
    "singular": template("singular"),
}
# The criticalities and directions that results carry, marked for the catalogue.
_QUALITIES = (template("supercritical"), template("subcritical"), template("forward"), template("backward"))
_REMARKS = {
    SweepRemark.NOT_SMOOTH_ENOUGH: template("the rates are not smooth enough for a normal form"),
    SweepRemark.FOLD_WITHOUT_QUADRATIC_TERM: template("the fold has no quadratic term"),
    SweepRemark.EXISTS_AT_ONE_VALUE: template("the equilibrium exists at this value only"),
    SweepRemark.BRANCHES_DO_NOT_CROSS: template(
        "an eigenvalue touches zero, and the branches do not cross at an angle"
    ),
    SweepRemark.NO_QUADRATIC_OR_CUBIC_TERM: template("the branch point has neither a quadratic nor a cubic term"),
    SweepRemark.CROSSING_BRANCH_IS_NEGATIVE: template("the crossing branch has a negative state on both sides"),
    SweepRemark.PAIR_HAS_ZERO_SPEED: template("a pair of eigenvalues touches the imaginary axis with zero speed"),
    SweepRemark.ZERO_LYAPUNOV_COEFFICIENT: template("the first Lyapunov coefficient is zero"),
    SweepRemark.CONTINUUM_EXISTS: template("a continuum of equilibria exists"),
    SweepRemark.UNCLASSIFIED_CHANGE_OF_STABILITY: template(
        "the stability changes, at a point that could not be classified"
    ),
    SweepRemark.BRANCH_MEETS_POLE: template("the branch meets a zero of a denominator"),
    SweepRemark.BRANCH_ENDS_WHERE_UNDEFINED: template("the branch ends in a point where the rates are undefined"),
    SweepRemark.BRANCH_LEAVES_DOMAIN: template("the branch crosses the edge of the feasible region"),
    SweepRemark.BRANCH_LOST: template("the branch could not be followed further"),
    SweepRemark.ZERO_DENOMINATOR: template("a denominator is zero"),
    SweepRemark.SINGULAR_POINT_APPEARS: template("a singular point appears or vanishes"),
    SweepRemark.SINGULAR_POINT_CHANGES: template("a singular point changes its stability or its basin"),
}
_OBSTACLES = {
    Obstacle.NOT_RATIONAL: template("the rates are not rational, so the branches are found and followed numerically"),
    Obstacle.NO_DERIVATIVE: template("the rates have no derivative at {name}"),
    Obstacle.TESTS_TOO_LARGE: template(
        "the bifurcation conditions of {name} are too large to solve exactly, so its branches are followed numerically"
    ),
    Obstacle.NON_HYPERBOLIC_THROUGHOUT: template(
        "{name} is non-hyperbolic over a whole range, which can hide further points"
    ),
    Obstacle.EQUILIBRIA_FROM_SEARCH: template("some equilibria between the bifurcations come from a numerical search"),
}
_OBSTACLES_IN_JSON = {
    Obstacle.NOT_RATIONAL: "the rates are not rational, so the branches are found by search and followed numerically",
    Obstacle.NO_DERIVATIVE: "the rates have no derivative at {}",
    Obstacle.TESTS_TOO_LARGE: "the tests on {} are too large to solve, so its branches are followed numerically",
    Obstacle.NON_HYPERBOLIC_THROUGHOUT: "{} is non-hyperbolic over a whole range, which can hide further points",
    Obstacle.EQUILIBRIA_FROM_SEARCH: "some equilibria between the bifurcations come from a numerical search",
}


def _remark_clause(remark: AnyRemark) -> list[Inline]:
    match remark:
        case SeveralCriticalEigenvalues(count):
            return text("{count} eigenvalues reach the imaginary axis at once", count=count)
        case TendsToInfinity(states):
            return text("the branch goes to infinity in {states}", states=symbols(states, ""))
        case LeavesOrthant(states):
            vanishing: Inline = number(0)
            for state in reversed(states):
                vanishing = Equation(Sym(state), vanishing)
            return text("the branch leaves the non-negative orthant, through {equation}", equation=vanishing)
    return text(_REMARKS[remark])


def _normalisation(model: Model) -> Text:
    namer = model.namer()
    right = Sym(namer.new_name("q", "w", "xi"))
    left = Sym(namer.new_name("p", "v", "zeta"))
    products = r"\langle {0}, {0} \rangle = \langle {1}, {0} \rangle = 1"
    return text(
        "The first Lyapunov coefficient is that of Kuznetsov{citation}: the critical eigenvector {right} and its "
        "adjoint {left} have {products}, and the real part is divided by twice the frequency.",
        citation=cite("kuznetsov2004"),
        right=right,
        left=left,
        products=Notation("<{0}, {0}> = <{1}, {0}> = 1", products, (right, left)),
    )


def type_title(kind: str, quality: str = "") -> str:
    """Returns the name of a type of bifurcation, with its criticality or direction if it has one."""
    name = words(TYPE_NAMES[kind])
    return f"{name}, {words(quality)}" if quality else name


def event_title(event: SweepEvent) -> str:
    """Returns the event's type, with the criticality of a Hopf point or the direction at a reproduction number of 1."""
    form = event.form
    if form.kind == "hopf":
        return type_title(form.kind, form.criticality)
    if event.is_at_r0:
        return type_title(form.kind, form.direction)
    return type_title(form.kind)


def _parameter_value(found: Bifurcations, value: float) -> Inline:
    """Returns a bifurcation value or an end of the range, as a fraction if it is known to be a short one."""
    known: list[Fraction] = [found.low, found.high]
    known += [event.exact for event in (*found.events, *found.ends) if event.exact is not None]
    for exact in known:
        if float(exact) == value:
            return short_fraction(exact) or precise(value)
    return precise(value)


def _count_sentence(found: Bifurcations) -> list[Inline]:
    span = range_phrase(found.parameter, found.low, found.high)
    count = len(found.events)
    if found.complete and not count:
        return text("For {range} the non-negative equilibria have no local bifurcations.", range=span)
    if not count:
        return text("For {range} we found no local bifurcations.", range=span)
    bifurcations = counted("{number} local bifurcation", "{number} local bifurcations", count, number=count)
    if found.complete:
        return text(
            "For {range} the non-negative equilibria have {bifurcations}.", range=span, bifurcations=bifurcations
        )
    return text("For {range} we found {bifurcations}.", range=span, bifurcations=bifurcations)


def _completeness_sentence(found: Bifurcations) -> list[Inline]:
    if found.complete:
        return text("The list is proved complete.")
    reasons = [text(_OBSTACLES[reason.obstacle], name=Label(reason.equilibrium)) for reason in found.incomplete_because]
    if reasons:
        return text("The list is not proved complete: {reasons}.", reasons=joined(reasons, "; "))
    return text("The list is not proved complete.")


def _event_table(found: Bifurcations, events: Sequence[SweepEvent]) -> TableBlock:
    rows: list[list[Text]] = []
    for event in events:
        coordinates = [Vector(tuple(event.point.values()))] if event.point else []
        rows.append(
            [[_parameter_value(found, event.value)], [event_title(event)], [Label(event.equilibrium)], coordinates]
        )
    parameter = Sym(found.parameter)
    headers: list[Text] = [[parameter], text("Type"), text("Equilibrium"), [state_vector(found.model)]]
    caption = text("Bifurcations of the equilibria as {parameter} varies.", parameter=parameter)
    return TableBlock(headers, rows, caption, "bifurcations")


def _is_stable_beside(found: Bifurcations, event: SweepEvent, is_below: bool) -> bool:
    """Returns whether the event's equilibrium is known to be stable just below its value, or else just above it."""
    if _simultaneous(found, event):  # the names may then change at this value
        return False
    for interval in found.intervals:
        edge = interval.high if is_below else interval.low
        if edge == event.value:
            return event.equilibrium in interval.stable
    return False


def _hopf_meaning(found: Bifurcations, event: SweepEvent) -> list[Inline]:
    """Says on which side the cycle lies. By the normal form, its squared amplitude has the sign of -Re(z) / l1."""
    form = event.form
    if form.kind != "hopf" or form.remark or not form.lyapunov or not form.transversality:
        return []
    is_above = (form.transversality > 0) == (form.lyapunov < 0)
    if form.lyapunov > 0 and is_above:
        return text("Hence an unstable cycle of small amplitude exists just above this value.")
    if form.lyapunov > 0:
        return text("Hence an unstable cycle of small amplitude exists just below this value.")
    if _is_stable_beside(found, event, is_below=is_above):
        if is_above:
            return text("Hence the equilibrium gives way to a stable cycle of small amplitude just above this value.")
        return text("Hence the equilibrium gives way to a stable cycle of small amplitude just below this value.")
    if is_above:
        return text(
            "Hence an oscillation of small amplitude exists just above this value, and is stable if the equilibrium "
            "is stable just below."
        )
    return text(
        "Hence an oscillation of small amplitude exists just below this value, and is stable if the equilibrium "
        "is stable just above."
    )


def _invasion_sentences(event: SweepEvent, equilibrium: Text, value: Equation) -> Iterator[Text]:
    form = event.form
    if form.side > 0:
        sentence = template("The {equilibrium} can be invaded by {states} just above {value}.")
    else:
        sentence = template("The {equilibrium} can be invaded by {states} just below {value}.")
    yield text(sentence, equilibrium=equilibrium, states=symbols(form.entering), value=value)
    if not event.is_at_r0:
        return
    yield text("On that side the reproduction number of the invading infection exceeds 1.")
    if form.direction == "backward":
        yield text(
            "The bifurcation is backward: the infection has an equilibrium even where that number is slightly below 1."
        )


def _event_sentences(found: Bifurcations, event: SweepEvent) -> list[Text]:
    """Says what happens at the event, beyond what the table shows. The first sentence gives its value."""
    form = event.form
    value = Equation(Sym(found.parameter), _parameter_value(found, event.value))
    equilibrium = named_equilibrium(found.model, event.equilibrium, event.support)
    sentences: list[Text] = []
    if form.lyapunov is not None:
        crossing = text(
            "At {value}, the {equilibrium} has a pair of imaginary eigenvalues: the frequency is {frequency}, the "
            "real part crosses zero with slope {slope}, and the first Lyapunov coefficient is {coefficient}.",
            value=value,
            equilibrium=equilibrium,
            frequency=form.omega or 0.0,
            slope=form.transversality or 0.0,
            coefficient=form.lyapunov,
        )
        sentences += [crossing, _hopf_meaning(found, event)]
    if form.side:
        sentences += _invasion_sentences(event, equilibrium, value)
    if form.kind == "fold" and not form.remark:
        sentences.append(
            text("At {value}, two equilibria merge; they exist on one side of this value only.", value=value)
        )
    if form.remark:
        sentences.append(text("At {value}, {remark}.", value=value, remark=_remark_clause(form.remark)))
    simultaneous = _simultaneous(found, event)
    if simultaneous:
        sentences.append(
            text("At {value} there is also a bifurcation of {names}.", value=value, names=labels(simultaneous))
        )
    return sentences


def _simultaneous(found: Bifurcations, event: SweepEvent) -> list[str]:
    """Returns the names of the equilibria that have another bifurcation at the same value."""
    names = []
    for other in found.events:
        is_at_same_value = abs(other.value - event.value) <= _SAME_VALUE * abs(other.value)
        if other is not event and is_at_same_value and other.equilibrium not in names:
            names.append(other.equilibrium)
    return names


def _point_names(points: Sequence[Point]) -> list[Inline]:
    return labels([point.name for point in points], "")


def _stable_cell(interval: SweepInterval, nothing: Text) -> Text:
    """Names the stable equilibria, and in brackets those of which that is not the whole story."""
    points = (*interval.points, *interval.singular)
    stable = [point for point in points if point.verdict == "stable"]
    non_hyperbolic = [point for point in points if point.verdict == "non-hyperbolic"]
    undecided = [point for point in interval.points if point.verdict == "undecided" and point.is_confirmed]
    unconfirmed = [point for point in points if not point.is_confirmed]
    attracting = [point for point in interval.singular if point.attracts and point.verdict != "stable"]
    asides = {
        template("({names} non-hyperbolic throughout)"): non_hyperbolic,
        template("({names} undecided)"): undecided,
        template("({names} unconfirmed)"): unconfirmed,
        template("({names} attracts an open set)"): attracting,
    }
    phrases = [_point_names(stable) or nothing]
    for aside, concerned in asides.items():
        if concerned:
            phrases.append(text(aside, names=_point_names(concerned)))
    return joined(phrases)


def _interval_table(found: Bifurcations) -> TableBlock:
    nothing = text("none") if found.complete else text("none found")
    rows: list[list[Text]] = []
    for interval in found.intervals:
        names = [point.name for point in interval.points]
        names += interval.families
        names += [point.name for point in interval.singular]
        low = _parameter_value(found, interval.low)
        high = _parameter_value(found, interval.high)
        rows.append([[low], [high], labels(names, "") or nothing, _stable_cell(interval, nothing)])
    headers = [text("From"), text("To"), text("Equilibria"), text("Stable")]
    caption = text(
        "The equilibria in each range of {parameter}, and those of them that are locally stable.",
        parameter=Sym(found.parameter),
    )
    return TableBlock(headers, rows, caption, "intervals")


def _has_linear_centre(interval: SweepInterval) -> bool:
    for point in interval.points:
        if point.eigenvalues and any(value.imag and not value.real for value in point.eigenvalues.values):
            return True
    return False


def blocks(found: Bifurcations) -> Iterator[Block]:
    """Yields the events with their meaning, and the table of the intervals between them."""
    events = sorted((*found.events, *found.ends), key=lambda event: event.value)
    yield say(*joined([_count_sentence(found), _completeness_sentence(found)]))
    if events:
        yield _event_table(found, events)
    for event in events:
        sentences = _event_sentences(found, event)
        if sentences:
            yield ListItem([say(*joined(sentences))])
    if any(event.form.lyapunov is not None for event in events):
        yield say(*_normalisation(found.model))
    if found.intervals:
        yield _interval_table(found)
    if any(map(_has_linear_centre, found.intervals)):
        yield say(
            *text(
                "An equilibrium that keeps an imaginary pair over a whole interval is a linear centre there, not a "
                "Hopf point."
            )
        )


def _event_data(event: SweepEvent) -> Record:
    form = event.form
    record: Record = {"type": form.kind, "value": event.value, "equilibrium": event.equilibrium, "point": event.point}
    if form.kind == "hopf":
        record["omega"] = form.omega
        record["criticality"] = form.criticality
        record["transversality"] = form.transversality
        record["lyapunov"] = form.lyapunov
    if form.direction:
        record["direction"] = form.direction
        record["entering"] = list(form.entering)
        record["invades"] = "above" if form.side > 0 else "below"
        record["at_r0"] = event.is_at_r0
    if form.remark:
        record["remark"] = plain_text(_remark_clause(form.remark))
    return record


def _singular_data(point: Point) -> Record:
    return {"verdict": point.verdict, "basin": point.approach.basin if point.approach else "undecided"}


def _interval_data(interval: SweepInterval) -> Record:
    record: Record = {
        "low": interval.low,
        "high": interval.high,
        "stable": interval.stable,
        "verdicts": {point.name: point.verdict for point in interval.points},
    }
    if interval.singular:
        record["singular"] = {point.name: _singular_data(point) for point in interval.singular}
    unconfirmed = [point.name for point in (*interval.points, *interval.singular) if not point.is_confirmed]
    if unconfirmed:
        record["unconfirmed"] = unconfirmed
    return record


def data(found: Bifurcations) -> Record:
    """Returns the JSON."""
    reasons = [_OBSTACLES_IN_JSON[reason.obstacle].format(reason.equilibrium) for reason in found.incomplete_because]
    return {
        "parameter": found.parameter,
        "range": [float(found.low), float(found.high)],
        "complete": found.complete,
        "incomplete_because": reasons,
        "bifurcations": [_event_data(event) for event in found.events],
        "branch_ends": [_event_data(event) for event in found.ends],
        "intervals": [_interval_data(interval) for interval in found.intervals],
        "normalisation": plain_text(_normalisation(found.model)),
    }


def records(found: Bifurcations) -> Iterator[Record]:
    """Yields the rows of the CSV, one for each event."""
    leading = ("type", "value", "equilibrium")
    trailing = ("omega", "transversality", "lyapunov", "criticality", "direction", "remark")
    for event in (*found.events, *found.ends):
        entry = _event_data(event)
        coordinates = event.point or dict.fromkeys(found.model.states)
        record = {key: entry[key] for key in leading}
        record |= state_columns(coordinates, (*leading, *trailing))
        record |= {key: entry.get(key) for key in trailing}
        yield record


BIFURCATIONS = View(blocks, data, records)
