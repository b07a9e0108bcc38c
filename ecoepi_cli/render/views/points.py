"""Equilibria and their stability at given values."""

from collections.abc import Iterator, Sequence
from functools import partial

from ecoepi_cli.formula.expression import Compare, Sym, names_in, size
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    AND,
    OR,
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
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.plain import DIGITS, plain_text
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.numeric_phrases import joined, labels, phrase_series, short_fraction, symbols
from ecoepi_cli.render.views.point_data import data, records
from ecoepi_cli.render.views.roles import named_equilibrium, outcome
from ecoepi_cli.render.views.singular import approach_blocks
from ecoepi_cli.render.views.view import View, rounded, state_vector
from ecoepi_cli.render.views.zero_eigenvalue import centre_flow_blocks
from ecoepi_cli.theory.at_values import Check, Point, Points
from ecoepi_cli.theory.piecewise import ON_SURFACES

_CONDITION_SIZE = 60  # names in a condition; a longer one is left to the JSON
_NUMBER_COLUMNS = 4  # of states and eigenvalues; more do not fit a page
_COORDINATE_ROOM = 48  # characters that a table leaves for the coordinates
_ROOM_BESIDE_EIGENVALUES = 34  # the same, where it also has a column of eigenvalues
_TABLE_DIGITS = 4  # of an eigenvalue in a table

# The types of point that results carry, marked for the catalogue.
IMAGINARY_PAIR = template("imaginary pair")
_OTHER_TYPES = (
    template("node"),
    template("focus"),
    template("saddle"),
    template("saddle-focus"),
    template("zero eigenvalue"),
)

_MOST_NAMED_IN_FULL = 2  # a longer list of equilibria gives their labels without their roles


def decimal_vector(point: Point) -> Vector:
    """Returns the point's coordinates as decimals."""
    return Vector(tuple(point.coordinates.values()))


def vector(point: Point) -> Vector:
    """Returns the point's coordinates, each as a fraction if it is known exactly and is short."""
    if not point.exact:
        return decimal_vector(point)
    coordinates: list[Inline] = []
    for state, decimal in point.coordinates.items():
        fraction = short_fraction(point.exact[state])
        coordinates.append(decimal if fraction is None else fraction)
    return Vector(tuple(coordinates))


def located(point: Point) -> Equation:
    """Returns the point's name with its coordinates, as in E0 = (1, 0)."""
    return Equation(Label(point.name), vector(point))


def by_role(model: Model, point: Point) -> list[Inline]:
    """Returns the point's role and name, as in "endemic equilibrium E1"."""
    return named_equilibrium(model, point.name, point.support)


def spectrum(point: Point, digits: int = DIGITS) -> list[Inline]:
    """Returns the eigenvalues, with each complex pair once."""
    if not point.eigenvalues:
        return []
    shown = [complex(f"{value:.{digits}g}") for value in point.eigenvalues.values if value.imag >= 0]
    return series(shown, "")


def point_type(point: Point) -> str:
    """Returns what the eigenvalues make the point, such as a node; nothing if it has none."""
    return words(point.eigenvalues.kind) if point.eigenvalues else ""


def point_sentence(point: Point) -> Block:
    """Returns a sentence on one point alone, as a notebook shows it."""
    verdict = words(point.verdict) if point.is_confirmed else words("unconfirmed")
    if not point.eigenvalues:
        return say(*text("{point} is {verdict}.", point=located(point), verdict=verdict))
    sentence = template("{point} is {verdict}, with eigenvalues {values}.")
    return say(*text(sentence, point=located(point), verdict=verdict, values=spectrum(point)))


def marked_name(point: Point) -> list[Inline]:
    """Returns the point's name, with a mark if it is not proved to be an equilibrium."""
    if point.is_confirmed:
        return [Label(point.name)]
    return text("{names} (unconfirmed)", names=Label(point.name))


def _names(points: Sequence[Point], word: str = AND) -> list[Inline]:
    return labels([point.name for point in points], word)


def _roles(model: Model, points: Sequence[Point]) -> list[Inline]:
    phrases = [text("the {equilibrium}", equilibrium=by_role(model, point)) for point in points]
    return phrase_series(phrases)


def unconfirmed_blocks(points: Sequence[Point]) -> Iterator[Block]:
    """Says what the mark on these points means."""
    if not points:
        return
    yield say(
        *counted(
            "{names} is {unconfirmed}: the rates are nearly zero there, but interval arithmetic could not enclose "
            "a root at it. It may be a multiple root or no equilibrium, and has no verdict.",
            "{names} are {unconfirmed}: the rates are nearly zero there, but interval arithmetic could not enclose "
            "a root at them. Each may be a multiple root or no equilibrium, and has no verdict.",
            len(points),
            names=_names(points),
            unconfirmed=Status("unconfirmed"),
        )
    )


def _limitation(found: Points) -> list[Inline]:
    """Says why the list may lack an equilibrium; nothing if it cannot."""
    if found.too_large:
        supports = [symbols(support, "") for support in found.too_large]
        return text(
            "The equations for equilibria with {states} present are too large to solve exactly. Those come from a "
            "numerical search, so the list is not proved complete.",
            states=phrase_series(supports, OR),
        )
    if not found.is_proved:
        return text("The rates are not rational, so the equilibria come from a numerical search, not proved complete.")
    if found.undecided == (ON_SURFACES,):
        return text("The list is proved complete away from the switching surfaces, which are not analysed.")
    if found.undecided:
        return text("The result is unfinished; what is undecided is listed below.")
    return []


def _scope(found: Points, with_verdicts: bool) -> list[Inline]:
    """Says, for a terminal, how far the list and its verdicts can be trusted."""
    limitation = _limitation(found)
    if limitation:
        return limitation
    if found.is_selection:
        sentences = [text("This is a selection.")]
    else:
        sentences = [text("The list of equilibria is proved complete.")]
    if with_verdicts and any(point.eigenvalues for point in found.points):
        sentences.append(text("The verdicts are exact, and the Routh-Hurwitz criterion agrees with the eigenvalues."))
    return joined(sentences)


def _method(found: Points, with_verdicts: bool) -> list[Inline]:
    """Says, for a paper, how the equilibria and their stability were found."""
    limitation = _limitation(found)
    if limitation:
        return limitation
    if found.is_selection:
        sentences = [text("Only some of the equilibria are considered here.")]
    else:
        sentences = [text("The equilibrium equations are solved exactly, so no non-negative equilibrium is missed.")]
    if with_verdicts and any(point.eigenvalues for point in found.points):
        sentences.append(text("Local stability follows from the eigenvalues of the Jacobian matrix."))
    return joined(sentences)


def _has_column_per_state(found: Points, with_eigenvalues: bool) -> bool:
    columns = len(found.model.states)
    room = _COORDINATE_ROOM
    if with_eigenvalues:
        columns += 1
        room = _ROOM_BESIDE_EIGENVALUES
    if columns > _NUMBER_COLUMNS:
        return False
    return all(len(plain_text([vector(point)])) <= room for point in found.points)


def _verdict_cell(point: Point) -> Text:
    if point.eigenvalues:
        return [Status(point.verdict), ", ", point_type(point)]
    return [Status(point.verdict)]


def _table(found: Points, with_verdicts: bool, for_paper: bool) -> TableBlock:
    with_eigenvalues = with_verdicts and for_paper  # a terminal lists them below the table
    is_split = _has_column_per_state(found, with_eigenvalues)

    headers: list[Text] = [text("Name")]
    if is_split:
        headers += [[Sym(state)] for state in found.model.states]
    else:
        headers.append([state_vector(found.model)])
    if with_eigenvalues:
        headers += [text("Eigenvalues"), text("Stability")]
    elif with_verdicts:
        headers.append(text("Verdict"))

    rows = []
    for point in found.points:
        row: list[Text] = [marked_name(point)]
        if is_split:
            row += [[coordinate] for coordinate in vector(point).items]
        else:
            row.append([vector(point)])
        if with_eigenvalues:
            row.append(spectrum(point, _TABLE_DIGITS))
        if with_verdicts:
            row.append(_verdict_cell(point))
        rows.append(row)

    if with_verdicts:
        caption = text("Equilibria of the model, their eigenvalues and their local stability.")
    else:
        caption = text("Equilibria of the model.")
    return TableBlock(headers, rows, caption, "points")


def _listing(found: Points, with_verdicts: bool, for_paper: bool) -> Iterator[Block]:
    """Yields the table of equilibria, or says that there is nothing to put in it."""
    if found.points:
        yield _table(found, with_verdicts, for_paper)
        yield from unconfirmed_blocks(found.unconfirmed)
    elif found.undecided or found.families or found.is_selection:
        yield from unconfirmed_blocks(found.unconfirmed)
    elif not found.is_proved:
        yield say(*text("No equilibrium was found, which does not prove that there is none."))
        yield from unconfirmed_blocks(found.unconfirmed)
    elif found.singular:
        yield say(*text("There is no non-negative equilibrium at which the rates are defined."))
    else:
        yield say(*text("There is no non-negative equilibrium."))


def _stable_meanings(found: Points) -> list[Text]:
    """Returns a sentence for each stable equilibrium, on what becomes of the populations near it."""
    sentences: list[Text] = []
    for point in found.points:
        if point.verdict == "stable" and point.eigenvalues:
            sentence = text(
                "The {equilibrium} is locally asymptotically stable: for initial values near it, {outcome}.",
                equilibrium=by_role(found.model, point),
                outcome=outcome(found.model, point.support),
            )
            sentences.append(sentence)
    return sentences


def _other_verdicts(found: Points) -> list[Text]:
    """Returns sentences that name the unstable and the non-hyperbolic equilibria by their roles."""
    sentences: list[Text] = []
    unstable = [point for point in found.points if point.verdict == "unstable"]
    if len(unstable) > _MOST_NAMED_IN_FULL:
        sentences.append(text("The equilibria {points} are unstable.", points=_names(unstable)))
    elif unstable:
        names = _roles(found.model, unstable)
        sentences.append(
            counted("{Equilibria} is unstable.", "{Equilibria} are unstable.", len(unstable), equilibria=names)
        )
    critical = [point for point in found.points if point.verdict == "non-hyperbolic" and not point.centre_flow]
    if critical:
        sentence = text(
            "At {equilibria} an eigenvalue has zero real part, so linearisation does not decide stability.",
            equilibria=_roles(found.model, critical),
        )
        sentences.append(sentence)
    return sentences


def _several_attractors(stable: Sequence[Point], attracting: Sequence[Point]) -> list[Inline]:
    """Says that the outcome depends on the start, if it does. The `attracting` points are not stable."""
    if len(stable) == 2:
        sentence = template("Bistability: {names} are stable, so the outcome depends on the initial values.")
        return text(sentence, names=_names(stable))
    if len(stable) > 2:
        sentence = template("Multistability: {names} are stable, so the outcome depends on the initial values.")
        return text(sentence, names=_names(stable))
    if not attracting:
        return []
    return counted(
        "Besides {stable}, {names} also attracts an open set of solutions, so the outcome depends on the "
        "initial values.",
        "Besides {stable}, {names} also attract an open set of solutions, so the outcome depends on the "
        "initial values.",
        len(attracting),
        stable=_names(stable),
        names=_names(attracting),
    )


def _none_stable(found: Points, attracting: Sequence[Point]) -> list[Inline]:
    """Says what follows where no equilibrium is known to be stable."""
    finding = text("No equilibrium is stable") if found.is_proved else text("No stable equilibrium was found")
    if any(point.nonlinear_verdict != "unstable" for point in found.points):
        return text(
            "Linearisation shows no equilibrium to be stable, but does not decide for those that are non-hyperbolic "
            "or undecided."
        )
    if attracting:
        return counted(
            "{finding}, but an open set of solutions tends to {names} (see below).",
            "{finding}, but each of {names} attracts an open set of solutions (see below).",
            len(attracting),
            finding=finding,
            names=_names(attracting),
        )
    doubtful = []
    for item in (*found.points, *found.singular):
        if not isinstance(item, Point) or item.attracts is None:
            doubtful.append(item.name)
    if doubtful:
        sentence = template("{finding}. It is undecided whether solutions tend to {names}.")
        return text(sentence, finding=finding, names=labels(doubtful, OR))
    return text("{finding}, so a typical solution does not come to rest at any of these points.", finding=finding)


def _joint_outcome(found: Points) -> list[Inline]:
    """Says what the verdicts together mean for the fate of a solution."""
    stable = [point for point in found.isolated if point.nonlinear_verdict == "stable"]
    attracting = [point for point in found.isolated if point.attracts and point.nonlinear_verdict != "stable"]
    if stable:
        return _several_attractors(stable, attracting)
    if not found.isolated or found.undecided or found.families or found.is_selection:
        return []
    return _none_stable(found, attracting)


def _slow_changes(found: Points) -> Iterator[Block]:
    """Warns of each equilibrium near which solutions change too slowly for a simulation to show it."""
    for point in found.points:
        eigenvalues = point.eigenvalues
        if not eigenvalues or not eigenvalues.slow_time:
            continue
        if point.verdict == "stable":
            sentence = template(
                "Slow decay: at {name} the leading real part is {rate}, so a disturbance shrinks by a factor of e "
                "only in {time} units of time. A shorter simulation would not show it."
            )
        else:
            sentence = template(
                "Slow growth: at {name} the leading real part is {rate}, so a disturbance grows by a factor of e "
                "only in {time} units of time. A shorter simulation would not show it."
            )
        time = rounded(eigenvalues.slow_time, 2)
        yield say(*text(sentence, name=Label(point.name), rate=eigenvalues.values[0].real, time=time))


def _interpretation(found: Points, for_paper: bool) -> Iterator[Block]:
    """Says what the verdicts mean for the populations."""
    sentences = _other_verdicts(found) if for_paper else []
    sentences += _stable_meanings(found)
    if sentences:
        yield say(*joined(sentences))
    conclusion = _joint_outcome(found)
    if conclusion:
        yield then(*conclusion) if sentences else say(*conclusion)
    for point in found.points:
        yield from centre_flow_blocks(found.model, point)
    yield from _slow_changes(found)


def _relation(left: float, right: float) -> str:
    if left < right:
        return "<"
    return ">" if left > right else "=="


def _check_sentence(check: Check, point: Point) -> Block:
    result: list[Inline] = [Status("holds" if check.holds else "fails")]
    if check.sides and isinstance(check.condition, Compare):
        left, right = check.sides
        result += [", ", Equation(left, right, _relation(left, right))]
    if check.role == "exists":
        return then(*text("Existence needs {condition}: {result}.", condition=check.condition, result=result))
    if point.verdict == "non-hyperbolic":  # it may be stable although the condition fails
        return then(*text("Linear stability needs {condition}: {result}.", condition=check.condition, result=result))
    return then(*text("Stability needs {condition}: {result}.", condition=check.condition, result=result))


def _readable_checks(point: Point) -> list[Check]:
    return [check for check in point.checks if not check.definitions and size(check.condition) <= _CONDITION_SIZE]


def _check_sentences(point: Point) -> list[Block]:
    return [_check_sentence(check, point) for check in _readable_checks(point)]


def other_blocks(found: Points, with_verdicts: bool) -> Iterator[Block]:
    """Yields the continua, the singular points and the solutions outside the orthant."""
    model = found.model
    for family in found.families:
        description = list(equilibria.row_blocks(family.row, model))
        if with_verdicts:
            description += stability.verdict_blocks(family, model)
        yield ListItem(description)

    isolated = [item for item in found.singular if isinstance(item, Point)]
    if isolated:
        sentence = template("Singular points, where a rate is 0/0 and linearisation does not apply: {points}.")
        yield say(*text(sentence, points=series(map(located, isolated))))
    for point in isolated:
        if with_verdicts and point.approach:
            yield ListItem(list(approach_blocks(point.name, point.approach)))
    yield from equilibria.singular_blocks([item for item in found.singular if not isinstance(item, Point)], model)

    if found.infeasible:
        yield say(*text("Real solutions with a negative state:"))
        yield Formulas([located(point) for point in found.infeasible])


def _non_smooth_blocks(point: Point) -> Iterator[Block]:
    """Says what the eigenvalues, if there are any, do not say of a point at which a fractional power is zero."""
    approach = point.approach
    if approach is None:
        return
    decides_alone = not point.eigenvalues and approach.verdict != "undecided"
    if approach.basin == "sector" or decides_alone:
        yield from approach_blocks(point.name, approach)


def _point_item(model: Model, point: Point, with_verdicts: bool) -> ListItem:
    name = by_role(model, point)
    if not with_verdicts:
        return ListItem([say(*text("The {equilibrium} exists.", equilibrium=name)), *_check_sentences(point)])
    if point.eigenvalues:
        opening = text("The {equilibrium} has eigenvalues {values}.", equilibrium=name, values=spectrum(point))
    else:
        sentence = template("At the {equilibrium} the rates have no derivative, so linearisation does not apply.")
        opening = text(sentence, equilibrium=name)
    return ListItem([say(*opening), *_non_smooth_blocks(point), *_check_sentences(point)])


def _absent_item(found: Points, point: Point) -> ListItem:
    if found.is_proved or not all(check.holds for check in point.checks):
        opening = text("{name} does not exist at these values.", name=Label(point.name))
    else:
        opening = text("{name} was not found at these values.", name=Label(point.name))
    return ListItem([say(*opening), *_check_sentences(point)])


def _notes_on_conditions(found: Points) -> Iterator[Block]:
    shown = []
    total = 0
    for point in (*found.points, *found.absent):
        shown += [check.condition for check in _readable_checks(point)]
        total += len(point.checks)
    known = {*found.model.states, *found.model.constants}
    if not known.issuperset(names_in(*shown)):
        yield say(*text("The abbreviations are those of the symbolic result, which you get by giving no values."))
    if len(shown) < total:
        yield say(*text("Some conditions are too long to show; the JSON has them."))


def _document(found: Points, with_verdicts: bool) -> Iterator[Block]:
    yield then(*_scope(found, with_verdicts))
    yield from _listing(found, with_verdicts, for_paper=False)
    if with_verdicts:
        yield from _interpretation(found, for_paper=False)
    for point in found.points:
        if point.is_confirmed:
            yield _point_item(found.model, point, with_verdicts)
    for point in found.absent:
        yield _absent_item(found, point)
    yield from _notes_on_conditions(found)
    yield from other_blocks(found, with_verdicts)


def paper(found: Points, with_verdicts: bool = True) -> Iterator[Block]:
    """Yields the passage for a paper, with the eigenvalues in the table."""
    yield then(*_method(found, with_verdicts))
    yield from _listing(found, with_verdicts, for_paper=True)
    confirmed = [point for point in found.points if point.is_confirmed]
    if with_verdicts:
        yield from _interpretation(found, for_paper=True)
    elif confirmed:
        yield say(*text("At these values the model has {equilibria}.", equilibria=_roles(found.model, confirmed)))
    for point in found.points:
        yield from _non_smooth_blocks(point)
    yield from other_blocks(found, with_verdicts)


def _brief(found: Points, with_verdicts: bool) -> Iterator[Sequence[str]]:
    """Yields the lines for one of many parameter sets. Decimals are easier to compare from one set to the next."""
    for point in found.points:
        name = plain_text(marked_name(point))
        coordinates = plain_text([decimal_vector(point)])
        if with_verdicts:
            yield name, words(point.verdict), coordinates
        else:
            yield name, coordinates
    for family in found.families:
        yield family.row.name, words("a continuum")
    for item in found.singular:
        if not isinstance(item, Point):
            yield item.name, words("singular")
        elif with_verdicts:
            yield plain_text(marked_name(item)), words("singular, {verdict}", verdict=words(item.verdict))
        else:
            yield plain_text(marked_name(item)), words("singular")
    if not found.complete:
        yield "", words("not proved complete")
    elif not found.points and not found.families:
        yield "", words("no equilibrium")


def points_view(with_verdicts: bool) -> View:
    """Returns the view for `stability`, or without verdicts for `equilibria`."""
    return View(
        document=partial(_document, with_verdicts=with_verdicts),
        data=partial(data, with_verdicts=with_verdicts),
        records=partial(records, with_verdicts=with_verdicts),
        paper=partial(paper, with_verdicts=with_verdicts),
        brief=partial(_brief, with_verdicts=with_verdicts),
    )
