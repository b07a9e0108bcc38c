"""Global stability: the theorems, what was tried where there is none, and values that refute it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ecoepi_cli.formula.expression import ZERO, Expr, Num, Sym, definitions_used, names_in, size
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.coordinates import coordinate_name
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    Paragraph,
    Status,
    TheoremBlock,
    Vector,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.global_proofs import Proof
from ecoepi_cli.render.views.view import Record, View, assignments, defined, definitions_cell, named_texts, texts
from ecoepi_cli.render.views.withheld import failure_data, withheld_note
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import (
    GlobalStability,
    GlobalVerdict,
    GlobalWitness,
    Lyapunov,
    WithoutTheorem,
    renamed,
    rewritten,
)
from ecoepi_cli.theory.global_stability import GlobalTheorem as Result

_COORDINATE_SIZE = 3  # names in a coordinate that is written where it stands
_OBSTACLES = {
    "never stable": "not linearly stable at any of the sampled parameter values, so no theorem was sought",
    "no sample": "no parameter values were found at which to guide a search, so no theorem was sought",
    "not rational": "the methods need equilibrium equations that are rational in the states",
    "not invariant": "the methods need the non-negative orthant to be invariant, and that is not proved; an assumption "
    "on the parameters may be missing",
    "not smooth": "the methods need rates that are smooth up to the faces of the orthant, and that is not proved",
    "not bounded": "no Volterra function or quadratic form was found, and the other methods need solutions to be "
    "bounded, which is not proved",
    "not found": "linear and Volterra functions, quadratic forms and limit systems were tried",
}


def _stars(found: GlobalStability, theorem: Result) -> dict[str, Expr]:
    """The limit of each state and each total."""
    suffix = next(star.removeprefix(state) for state, star in found.stars.items())
    totals = {name.name: Sym(name.name + suffix) for step in theorem.steps for name, _ in getattr(step, "sums", ())}
    return {**totals, **{s: Sym(star) if s in theorem.support else ZERO for s, star in found.stars.items()}}


def _coordinates(found: GlobalStability, theorem: Result) -> dict[str, Expr]:
    """What stands for the stars of an equilibrium on the boundary: a short formula, or a name such as S_0."""
    if len(theorem.support) == len(found.model.states):
        return {}
    inside: set[str] = set()  # the names that are part of a larger formula, where a fraction would read badly
    rewritten(
        (theorem.conditions, theorem.steps),
        lambda part: inside.update(names_in(part)) if isinstance(part, Expr) and not isinstance(part, Sym) else None,
    )
    stars = {name: star.name for name, star in _stars(found, theorem).items() if isinstance(star, Sym)}
    names = {star: coordinate_name(found.model, name, theorem.equilibrium) for name, star in stars.items()}
    is_free = all(map(found.model.namer().is_free, names.values()))
    short = {
        star.name: formula
        for star, formula in theorem.coordinates
        if isinstance(formula, Sym | Num) or (size(formula) <= _COORDINATE_SIZE and star.name not in inside)
    }
    return {star: Sym(name) for star, name in names.items() if is_free} | short


def _with_coordinates(found: GlobalStability, theorem: Result, block: Block) -> Block:
    shown = _coordinates(found, theorem)
    return rewritten(block, lambda part: shown.get(part.name, part) if isinstance(part, Sym) else None)


def _point(found: GlobalStability, theorem: Result) -> Equation:
    stars = _stars(found, theorem)
    return Equation(Label(theorem.equilibrium), Vector(tuple(stars[state] for state in found.model.states)))


def _where(found: GlobalStability, theorem: Result, known: set[str]) -> Iterator[Block]:
    """Defines the names that the reader has not met, and adds them to those that are `known`."""
    named = definitions_used(theorem.definitions, *theorem.conditions, *(name for name, _ in theorem.constants))
    named = {name: formula for name, formula in named.items() if name not in known}
    known.update(named)
    shown = _coordinates(found, theorem)
    unmet = [pair for pair in theorem.coordinates if shown.get(pair[0].name) not in (pair[1], *map(Sym, known))]
    if rows := [*defined(named), *(Equation(star, formula) for star, formula in unmet)]:
        yield from (then("Here"), Formulas(rows))


def _statement(found: GlobalStability, theorem: Result, known: set[str]) -> list[Block]:
    point, conditions = _point(found, theorem), [c for c in theorem.conditions if c not in (theorem.exists_if or ())]
    if theorem.exists_if == ():
        start: list[Inline] = ["If ", *series(conditions), ", then ", point] if conditions else [point]
    else:
        when: list[Inline] = [", that is, ", *theorem.exists_if, "," * bool(conditions)] if theorem.exists_if else []
        also: list[Inline] = [" and that ", *series(conditions)] if conditions else []
        start = ["Suppose that ", point, " exists", *when, *also, ". Then it"]
    levels = series(Equation(total.formula, Sym(total.name)) for total in found.model.totals)
    claim = [
        " is globally asymptotically stable among the positive solutions",
        *([" with ", *levels] if levels else []),
    ]
    if theorem in found.cycles:
        claim = [" is the only interior equilibrium, it repels, and a periodic orbit surrounds it"]
    return [say(*start, *claim, "."), *_where(found, theorem, known)]


def _proof(found: GlobalStability, theorem: Result) -> list[Block]:
    namer = found.model.namer(*(name for other in (*found.theorems, *found.cycles) for name in other.definitions))
    earlier = found.theorems[: found.theorems.index(theorem)] if theorem in found.theorems else ()
    letters = namer.new_stem("L", "U", "Upsilon"), Sym(namer.new_name("Phi", "Psi", "Theta"))
    return list(Proof(theorem, _stars(found, theorem), *letters).blocks(earlier))


def _open(items: Sequence[WithoutTheorem]) -> Iterator[Paragraph]:
    reasons: dict[tuple[str, str], list[Label]] = {}
    for name, obstacle, is_planar in items:
        also = ", and so were Dulac multipliers" * (is_planar and obstacle == "not found")
        reasons.setdefault((obstacle, _OBSTACLES[obstacle] + also), []).append(Label(name))
    for (kind, reason), names in reasons.items():
        if kind in ("never stable", "no sample"):
            yield say(*series(names), f": {reason}.")
        else:
            yield say(
                *series(names), ": ", Status("no theorem"), f"; {reason}. That does not rule global stability out."
            )


def _witness(witness: GlobalWitness) -> Paragraph:
    stable = series(map(Label, witness.stable))
    outcomes: dict[str, list[Inline]] = {
        "bistable": [*stable, " are stable together"],
        "rival": [*stable, " is stable, but the interior equilibrium ", Label(witness.rival), " exists too"],
        "unstable": ["every equilibrium is unstable"],
    }
    return say(
        "No equilibrium is globally stable",
        *([" at ", *assignments(witness.values), ": there "] if witness.values else [": "]),
        *outcomes[witness.kind],
        ".",
    )


def _verdict(verdict: GlobalVerdict) -> list[Inline]:
    point, status, rival = verdict
    place = Equation(Label(point.name), Vector(tuple(point.coordinates.values())))
    if status == "proved":
        return [place, ": global stability is ", Status("proved"), ", by the theorem below."]
    if status == "not proved":
        return [place, ": global stability is ", Status("not proved"), "."]
    reason: list[Inline] = ["some positive solutions tend to ", Label(rival)] if rival else ["it is unstable"]
    return [place, ": global stability ", Status("fails"), ", since ", *reason, "."]


def _remarks(found: GlobalStability) -> Iterator[Block]:
    for name, failure in found.withheld:
        yield say(Label(name), ": a proof was found. ", *withheld_note(failure))
    withheld = {name for name, _ in found.withheld}
    yield from _open([item for item in found.open if item.equilibrium not in withheld])
    if found.others:
        yield say(
            *series(map(Label, found.others)), ": no theorem; the methods cover no continuum, and few singular points."
        )
    yield from map(_witness, found.witnesses)


def _document(found: GlobalStability) -> Iterator[Block]:
    yield from (ListItem([say(*_verdict(verdict))]) for verdict in found.verdicts or ())
    known: set[str] = set()
    for theorem in (*found.theorems, *found.cycles):
        first, *rest = _proof(found, theorem)
        opening = replace(first, text=("Proof. ", *first.text)) if isinstance(first, Paragraph) else first
        yield _with_coordinates(found, theorem, ListItem([*_statement(found, theorem, known), opening, *rest]))
    yield from _remarks(found)
    if not (found.theorems or found.open or found.others or found.verdicts or found.undecided):
        yield say("The model has no non-negative equilibrium.")


def _typeset_stars(found: GlobalStability, theorem: Result) -> dict[str, str]:
    """For the names of the limits, those that are typeset as S^* or S^0."""
    is_interior = len(theorem.support) == len(found.model.states)
    mark = STAR if is_interior else STAR + theorem.equilibrium
    names = {}
    for name, star in _stars(found, theorem).items():
        if isinstance(star, Sym):
            names[star.name] = name + mark
            names[coordinate_name(found.model, name, theorem.equilibrium)] = name + mark
    return names


def paper(found: GlobalStability, met: Iterable[str] = (), vocabulary: Vocabulary | None = None) -> Iterator[Block]:
    """Yields a proposition with its proof for each theorem. The names in `met` were defined earlier in the paper."""
    known = set(met)
    vocabulary = vocabulary or Vocabulary(found.model)
    yield from (ListItem([say(*_verdict(verdict))]) for verdict in found.verdicts or ())
    for theorem in (*found.theorems, *found.cycles):
        label = f"{'cycle' if theorem in found.cycles else 'global'} {theorem.equilibrium}"
        proposition = TheoremBlock(_statement(found, theorem, known), _proof(found, theorem), label)
        stars = _typeset_stars(found, theorem)
        typeset = renamed(_with_coordinates(found, theorem, proposition), stars)
        cited = {name: renamed(formula, stars) for name, formula in theorem.definitions.items()}
        yield from vocabulary.passage([typeset], cited, tag=theorem.equilibrium.removeprefix("E"))
    if left := [Label(item.equilibrium) for item in found.open if item.obstacle != "never stable"]:
        yield say("We leave the global stability of ", *series(left), " open.")
    yield from map(_witness, found.witnesses)


def _theorem_data(theorem: Result) -> Record:
    main = theorem.main_step
    return {
        "equilibrium": theorem.equilibrium,
        "method": theorem.method,
        "if": texts(theorem.conditions),
        "function": theorem.function and to_text(theorem.function),
        "derivative": to_text(main.derivative) if isinstance(main, Lyapunov) else None,
        "region": texts(theorem.region),
        "limit_system": {state.name: to_text(rate) for state, rate in (main.limit_system if main else ())},
        "definitions": named_texts(theorem.definitions),
    }


def data(found: GlobalStability) -> Record:
    """Returns the result for JSON."""
    record: Record = {
        "stars": dict(found.stars),
        "theorems": list(map(_theorem_data, found.theorems)),
        "cycles": [
            {
                "equilibrium": cycle.equilibrium,
                "if": texts(cycle.conditions),
                "definitions": named_texts(cycle.definitions),
            }
            for cycle in found.cycles
        ],
        "open": [{"equilibrium": item.equilibrium, "reason": item.obstacle} for item in found.open],
        "withheld": [{"equilibrium": name, **failure_data(failure)} for name, failure in found.withheld],
        "witnesses": [
            {
                "kind": kind.kind,
                "parameters": {k: float(v) for k, v in kind.values.items()},
                "stable": list(kind.stable),
            }
            for kind in found.witnesses
        ],
    }
    if found.verdicts is not None:
        record["verdicts"] = [
            {"name": point.name, "point": dict(point.coordinates), "global": status, "rival": rival or None}
            for point, status, rival in found.verdicts
        ]
    return record


def records(found: GlobalStability) -> Iterator[Record]:
    """Yields a row for each equilibrium."""
    theorems = {theorem.equilibrium: _theorem_data(theorem) for theorem in found.theorems}
    statuses = dict.fromkeys(theorems, "proved") | {item.equilibrium: "not proved" for item in found.open}
    for name, status in (statuses | {v.point.name: v.status for v in found.verdicts or ()}).items():
        shown = theorems.get(name, {})
        yield {
            "equilibrium": name,
            "global": status,
            "method": shown.get("method", ""),
            "if": " and ".join(shown.get("if", ())),
            "function": shown.get("function") or "",
            "definitions": definitions_cell(shown.get("definitions", {})),
        }


GLOBAL_STABILITY = View(_document, data, records, paper)
