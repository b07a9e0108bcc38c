"""Uniform persistence: each theorem with its proof, and what it means for the populations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ecoepi_cli.certificates.persistence import (
    Attraction,
    BoundaryLimit,
    FaceDynamics,
    Group,
    Growth,
    GrowthStep,
    InflowStep,
    InvasionStep,
    PersistenceTheorem,
    SettledBlock,
    Settling,
)
from ecoepi_cli.formula.expression import ZERO, Expr, Num, Sym, add
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.roles import state_roles
from ecoepi_cli.render.document import (
    OR,
    Block,
    Equation,
    Formulas,
    Inline,
    ListItem,
    MatrixBlock,
    Notation,
    Paragraph,
    TheoremBlock,
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
    with_capital,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.global_sentences import primed, shown_positive
from ecoepi_cli.render.views.view import Record, defined, named_texts, state_vector, texts
from ecoepi_cli.render.views.withheld import withheld_note
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import GlobalStability, renamed

_BY_FUNCTION = {
    "lyapunov": template("That follows by LaSalle's principle from the Lyapunov function"),
    "dulac": template("That follows from the Poincaré-Bendixson theorem, since cycles are excluded by the multiplier"),
    "limit-system": template("That follows from its limit system, with the Lyapunov or Dulac function"),
}


def document(found: GlobalStability) -> Iterator[Block]:
    """Yields the theorems for a terminal."""
    known: set[str] = set()
    for earlier, theorem in _with_earlier(found):
        statement = _statement(found.model, theorem, earlier, known)
        proof = _proof(found.model, theorem, earlier)
        yield ListItem([*statement, say(*text("Proof.")), *proof, _meaning(found.model, theorem, earlier)])
    if found.withheld_persistence:
        yield say(*text("A proof of persistence was found."), " ", *withheld_note(found.withheld_persistence))


def paper(found: GlobalStability, met: Iterable[str], vocabulary: Vocabulary) -> Iterator[Block]:
    """Yields a proposition with its proof for each theorem. The names in `met` were defined earlier in the paper."""
    known = set(met)
    for position, (earlier, theorem) in enumerate(_with_earlier(found), 1):
        statement = _statement(found.model, theorem, earlier, known)
        proposition = TheoremBlock(statement, _proof(found.model, theorem, earlier), f"persistence {position}")
        yield from vocabulary.passage([renamed(proposition, _typeset_stars(found, theorem))], theorem.definitions)
        yield _meaning(found.model, theorem, earlier)


def data(found: GlobalStability) -> list[Record]:
    """Returns the theorems for JSON."""
    return [
        {
            "states": list(theorem.states),
            "if": texts(theorem.conditions),
            "definitions": named_texts(theorem.definitions),
            "domain": texts(theorem.domain),
        }
        for theorem in found.persistence
    ]


def _with_earlier(found: GlobalStability) -> Iterator[tuple[PersistenceTheorem, PersistenceTheorem]]:
    """Yields each theorem after the one before it, which for the first is empty."""
    return zip((PersistenceTheorem((), (), ()), *found.persistence), found.persistence)


def _typeset_stars(found: GlobalStability, theorem: PersistenceTheorem) -> dict[str, str]:
    """For the names of a subsystem's limits, those that the paper has for that equilibrium, or else S^*."""
    equilibria = {frozenset(proved.support): proved.equilibrium for proved in found.theorems}
    names: dict[str, str] = {}
    for step in theorem.steps:
        if isinstance(step, InvasionStep):
            for face in step.faces:
                if face.attraction:
                    support = frozenset(state for state, value in face.limits[0].point.items() if value != ZERO)
                    mark = STAR + equilibria.get(support, "")
                    names |= {star: state + mark for state, star in face.attraction.stars.items()}
    return names


def _symbols(states: Iterable[str]) -> list[Inline]:
    return series(map(Sym, states))


def _total(group: Iterable[str]) -> Expr:
    return add(*map(Sym, group))


def _is_about_disease(model: Model, theorem: PersistenceTheorem, earlier: PersistenceTheorem) -> bool:
    infected = set(model.infected)
    return infected <= set(theorem.states) and not infected <= set(earlier.states)


# The statement


def _statement(model: Model, theorem: PersistenceTheorem, earlier: PersistenceTheorem, known: set[str]) -> list[Block]:
    """The names that it defines are added to those that are `known`."""
    if _is_about_disease(model, theorem, earlier) and state_roles(model).diseased:
        claim = text("the disease is uniformly persistent")
    elif _is_about_disease(model, theorem, earlier):
        claim = text("the infection is uniformly persistent")
    elif theorem.states == model.states:
        claim = text("the system is permanent")
    else:
        claim = counted(
            "{states} is uniformly persistent",
            "{states} are uniformly persistent",
            len(theorem.states),
            states=_symbols(theorem.states),
        )
    if theorem.domain:
        claim = text("in the feasible region {conditions}, {clause}", clause=claim, conditions=series(theorem.domain))
    if theorem.conditions:
        opening = text("If {conditions}, then {claim}.", conditions=series(theorem.conditions), claim=claim)
    else:
        opening = [*with_capital(claim), "."]

    level = Sym(model.namer(*theorem.definitions).new_name("epsilon", "eta", "delta"))
    positive = Equation(level, ZERO, ">")
    restrictions: list[Inline] = [
        *(Equation(total.formula, Sym(total.name)) for total in model.totals),
        *theorem.domain,
    ]
    if restrictions:
        lead = text(
            "There is a constant {positive} such that every positive solution with {totals} has",
            positive=positive,
            totals=series(restrictions),
        )
    else:
        lead = text("There is a constant {positive} such that every positive solution has", positive=positive)
    blocks: list[Block] = [say(*opening, " ", *lead), Formulas([Equation(_lower_limit(theorem.states), level, ">=")])]

    new = {name: formula for name, formula in theorem.definitions.items() if name not in known}
    known.update(new)
    if new:
        blocks += [then(*text("Here")), Formulas(defined(new))]
    return blocks


def _lower_limit(states: Group) -> Notation:
    if len(states) == 1:
        return Notation("liminf {}", r"\liminf_{{t \to \infty}} {}", (Sym(states[0]),))
    return Notation("liminf min{}", r"\liminf_{{t \to \infty}} \min {}", (Vector(tuple(map(Sym, states))),))


def _meaning(model: Model, theorem: PersistenceTheorem, earlier: PersistenceTheorem) -> Paragraph:
    if _is_about_disease(model, theorem, earlier) and state_roles(model).diseased:
        sentence = text(
            "So the disease then stays in the population: however rare it is at first, it ends up above a fixed level."
        )
    else:
        sentence = counted(
            "So {states} then cannot die out: however small it is at first, it ends up above a fixed level.",
            "So {states} then cannot die out: however small they are at first, each ends up above a fixed level.",
            len(theorem.states),
            states=_symbols(theorem.states),
        )
    return say(*sentence)


# The proof


def _proof(model: Model, theorem: PersistenceTheorem, earlier: PersistenceTheorem) -> list[Block]:
    if earlier.states:
        opening = text("By the previous result, we may keep {states} away from zero.", states=_symbols(earlier.states))
    else:
        opening = text("All positive solutions end up in one bounded set.")
    blocks: list[Block] = [then(*opening)]
    for step in theorem.steps[len(earlier.steps) :]:
        if isinstance(step, InflowStep):
            blocks.append(_inflow(step))
        elif isinstance(step, GrowthStep):
            blocks.append(_growth_on_face(step))
        else:
            blocks += _invasion(model, theorem, step)
    settled = {*earlier.states, *(step.group[0] for step in theorem.steps if len(step.group) == 1)}
    others = [state for state in theorem.states if state not in settled]
    if others:
        blocks.append(_other_states(model, theorem, others))
    return blocks


def _inflow(step: InflowStep) -> Paragraph:
    sentence = text(
        "Since {total} has the inflow {inflow}, and its losses are at most a constant multiple of it, it stays away "
        "from zero. So does each denominator that holds it.",
        total=_total(step.group),
        inflow=step.inflow,
    )
    return then(*sentence)


def _growth_on_face(step: GrowthStep) -> Paragraph:
    state = _total(step.group)
    absent = Equation(state, ZERO)
    least = shown_positive(step.least)
    if step.rate == step.least:
        growth = text(
            "Where {absent}, the growth rate per head of {state} is {rate}.", absent=absent, state=state, rate=least
        )
    else:
        growth = text(
            "Where {absent}, the growth rate per head of {state} is {rate}, which is at least {least}.",
            absent=absent,
            state=state,
            rate=step.rate,
            least=least,
        )
    return say(*growth, " ", *_by_hutson(step.group))


def _by_hutson(group: Group) -> list[Inline]:
    return text(
        "By Hutson's theorem{citation}, {total} therefore stays away from zero, uniformly over the positive solutions.",
        citation=cite("hutson1984"),
        total=_total(group),
    )


def _other_states(model: Model, theorem: PersistenceTheorem, states: Sequence[str]) -> Paragraph:
    principle = text(
        "Consider the closure of the union of the limit sets of all positive solutions. It is compact and invariant, "
        "so a variable that is zero at one of its points has a zero derivative there."
    )
    totals = [*(total.formula for total in model.totals), *(_total(step.group) for step in theorem.steps)]
    if totals:
        reason = text(
            "By the equations, this rules out a zero of {states}, given that {totals} there.",
            states=_symbols(states),
            totals=series(Equation(total, ZERO, ">") for total in totals),
        )
    else:
        reason = text("By the equations, this rules out a zero of {states}.", states=_symbols(states))
    return say(*principle, " ", *reason)


def _invasion(model: Model, theorem: PersistenceTheorem, step: InvasionStep) -> Iterator[Block]:
    for face in step.faces:
        yield from _face(model, face)
        if face.attraction and len(step.faces) > 1:
            yield then(*text("A solution that does not become positive lies in a smaller invariant set."))
    matrix = Sym(model.namer(*theorem.definitions).new_name("J", "M", "A"))
    for growth in step.growths:
        yield from _growth_at_point(model, step.group, growth, matrix)
    yield then(*_by_hutson(step.group))


def _face(model: Model, face: FaceDynamics) -> Iterator[Block]:
    absent = series(Equation(Sym(state), ZERO) for state in face.absent)
    rows = [Equation(primed(Sym(state)), rate) for state, rate in face.rates.items()]
    rows += defined(face.eliminated)
    if not rows:
        yield say(*text("The set where {absent} is a single equilibrium.", absent=absent))
        return
    yield say(*text("The set where {absent} is invariant, and on it", absent=absent))
    yield Formulas(rows)
    if face.attraction:
        yield from _attraction(model, face.attraction, face.limits[0])
        return
    if _is_linear_cascade(face.limits):
        (limit,) = face.limits
        states = [block.states[0] for block in limit.blocks]
        sentence = text(
            "Taken in the order {states}, each is in the limit a stable linear equation{citation}, so {limits}.",
            states=series(map(Sym, states), ""),
            citation=cite("mischaikow1995"),
            limits=series(_tends(state, limit.point[state]) for state in states),
        )
        yield then(*sentence)
        return
    if any(len(limit.blocks) > 1 for limit in face.limits):
        yield then(*text("We pass to the limit in these one after another{citation}.", citation=cite("mischaikow1995")))
    yield from _blocks_in_turn(face.limits, depth=0)


def _is_linear_cascade(limits: Sequence[BoundaryLimit]) -> bool:
    """Tells whether several states settle one after another, each by a linear equation."""
    if len(limits) != 1 or len(limits[0].blocks) < 2:
        return False
    return all(block.reason is Settling.LINEAR and len(block.states) == 1 for block in limits[0].blocks)


def _blocks_in_turn(limits: Sequence[BoundaryLimit], depth: int, case: Sequence[Inline] = ()) -> Iterator[Block]:
    """The limits agree in their first `depth` blocks. `case` holds the choices that lead to them."""
    if depth == len(limits[0].blocks):
        return
    block = limits[0].blocks[depth]
    branches: dict[tuple[Expr, ...], list[BoundaryLimit]] = {}
    for limit in limits:
        branches.setdefault(tuple(limit.point[state] for state in block.states), []).append(limit)
    clause = _convergence(block, list(branches))
    if case:
        yield then(*text("If {case}, then {claim}.", case=series(case), claim=clause))
    elif depth:
        yield then(*text("Next, {claim}.", claim=clause))
    else:
        yield then(*text("Here {claim}.", claim=clause))
    for values, branch in branches.items():
        choice = [_tends(block.states[0], values[0])] if len(branches) > 1 else []
        yield from _blocks_in_turn(branch, depth + 1, [*case, *choice])


def _tends(state: str, value: Expr) -> Notation:
    return Notation("{} -> {}", r"{} \to {}", (Sym(state), value))


def _convergence(block: SettledBlock, alternatives: Sequence[tuple[Expr, ...]]) -> list[Inline]:
    states = _symbols(block.states)
    if block.reason is Settling.LINEAR:
        return counted(
            "{states} follows a stable linear equation, so {limits}",
            "{states} follow a stable linear system, so {limits}",
            len(block.states),
            states=states,
            limits=series(map(_tends, block.states, alternatives[0])),
        )
    zeros = [value for (value,) in alternatives]
    limits = series((_tends(block.states[0], zero) for zero in zeros), OR)
    if block.reason is Settling.DECLINE:
        return text("{state} falls wherever it is positive, so {limits}", state=states, limits=limits)
    if ZERO in zeros:
        return text("{state} follows an equation in itself alone, so {limits}", state=states, limits=limits)
    return text(
        "{state} follows an equation in itself alone and cannot tend to zero, so {limits}", state=states, limits=limits
    )


def _point(model: Model, point: Mapping[str, Expr]) -> Equation:
    return Equation(state_vector(model), Vector(tuple(point[state] for state in model.states)))


def _attraction(model: Model, attraction: Attraction, limit: BoundaryLimit) -> Iterator[Block]:
    yield then(*text("Under the hypotheses, every positive solution of this subsystem tends to the point"))
    yield Formulas([_point(model, limit.point)])
    if attraction.function is None or attraction.method not in _BY_FUNCTION:
        return
    yield then(*text(_BY_FUNCTION[attraction.method]))
    yield Formulas([attraction.function])
    if attraction.divergence:
        yield then(*text("The divergence of the field times this multiplier, divided by the multiplier, is"))
        yield Formulas([attraction.divergence])
    if attraction.stars:
        stars = _symbols(attraction.stars.values())
        yield then(*text("The coordinates of that point are written {stars} here.", stars=stars))


def _growth_at_point(model: Model, group: Group, growth: Growth, matrix: Sym) -> Iterator[Block]:
    point = _point(model, growth.point)
    if len(group) == 1 and isinstance(growth.rate, Num | Sym):
        sentence = text(
            "At {point}, the growth rate per head of {state} is {rate}.",
            point=point,
            state=_total(group),
            rate=shown_positive(growth.rate),
        )
        yield then(*sentence)
        return
    if len(group) == 1:
        yield then(*text("At {point}, the growth rate per head of {state} is", point=point, state=_total(group)))
        yield Formulas([Equation(growth.rate, ZERO, ">")])
        return
    yield then(*text("At {point}, the Jacobian of {states} is", point=point, states=_symbols(group)))
    positions = range(1, len(group) + 1)
    yield MatrixBlock(matrix, growth.jacobian, [[f"{matrix.name}_{i}_{j}" for j in positions] for i in positions])
    yield then(*text("It is irreducible, has no negative entry off its diagonal, and has"))
    determinant = Notation("-det(-{})", r"-\det(-{})", (matrix,))
    yield Formulas([Equation(Equation(determinant, growth.rate), ZERO, ">")])
    yield then(
        *text("So it has a positive eigenvalue with a positive left eigenvector, by the Perron-Frobenius theorem.")
    )
