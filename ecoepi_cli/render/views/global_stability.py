"""Global stability: the theorems, what was tried where there is none, and values that refute it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ecoepi_cli.certificates.special_cases import SpecialCase
from ecoepi_cli.certificates.theorems import named_sums
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Expr,
    Num,
    Sym,
    definitions_used,
    names_in,
    number,
    size,
    sub,
    substitute,
)
from ecoepi_cli.formula.syntax import STAR, to_text
from ecoepi_cli.model.coordinates import coordinate_name
from ecoepi_cli.render.document import (
    AppendixBlock,
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    Paragraph,
    Reference,
    Status,
    TheoremBlock,
    Vector,
    appendix_reference,
    say,
    series,
    text,
    then,
    with_capital,
)
from ecoepi_cli.render.renaming import symbols_in
from ecoepi_cli.render.text.catalogue import template, words
from ecoepi_cli.render.views import persistence, special_cases
from ecoepi_cli.render.views.global_proofs import Proof, ProofLetters, has_long_sign_check
from ecoepi_cli.render.views.planar_sentences import no_cycle_data, no_cycle_item, no_cycle_proposition
from ecoepi_cli.render.views.roles import outcome, role_name
from ecoepi_cli.render.views.view import Record, View, assignments, defined, definitions_cell, named_texts, texts
from ecoepi_cli.render.views.withheld import failure_data, withheld_note
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import (
    NO_CYCLE,
    GlobalStability,
    GlobalTheorem,
    GlobalVerdict,
    GlobalWitness,
    Lyapunov,
    ProofObstacle,
    ThresholdBound,
    WithoutTheorem,
    renamed,
    rewritten,
)
from ecoepi_cli.theory.system import Values, collect_like_terms

_COORDINATE_SIZE = 3  # names in a coordinate that is written where it stands
_PLAUSIBLE_FACTOR = (
    100  # a value further than this from its default describes no population that the author has in mind
)
_NOT_PROVED = template("not proved")
_OBSTACLES = {
    ProofObstacle.NEVER_STABLE: template(
        "{names}: not linearly stable at any parameter values tried, so no theorem was sought."
    ),
    ProofObstacle.NO_SAMPLE: template(
        "{names}: no parameter values were found to guide a search, so no theorem was sought."
    ),
    ProofObstacle.NOT_RATIONAL: template(
        "{names}: {status}; the methods need equilibrium equations that are rational."
    ),
    ProofObstacle.NOT_INVARIANT: template(
        "{names}: {status}; the methods need the non-negative orthant, or a feasible region in it, to be invariant, "
        "and that is not proved. An assumption on the parameters may be missing."
    ),
    ProofObstacle.NOT_SMOOTH: template(
        "{names}: {status}; the methods need rates that are smooth up to the boundary of the orthant, and that is not "
        "proved."
    ),
    ProofObstacle.NOT_BOUNDED: template(
        "{names}: {status}; no Volterra function or quadratic form was found, and the other methods need solutions to "
        "be bounded, which is not proved."
    ),
    ProofObstacle.NOT_FOUND: template(
        "{names}: {status}; linear and Volterra functions, quadratic forms and limit systems were tried."
    ),
}
_NOT_FOUND_IN_PLANE = template(
    "{names}: {status}; linear and Volterra functions, quadratic forms, limit systems and Dulac functions were tried."
)


class LocalResults(NamedTuple):
    """What the earlier sections of a paper have shown, and the remarks on global results must agree with."""

    reproduction_numbers: Mapping[str, str]  # by equilibrium, where the next-generation method is proved to apply
    is_always_forward: bool = False  # of the bifurcation at R0 = 1


def _stars(found: GlobalStability, theorem: GlobalTheorem) -> dict[str, Expr]:
    """Returns the limit of each total and each state."""
    suffix = next(star.removeprefix(state) for state, star in found.stars.items())
    limits: dict[str, Expr] = {}
    for step in theorem.steps:
        for total, _ in named_sums(step):
            limits[total.name] = Sym(total.name + suffix)
    for state, star in found.stars.items():
        limits[state] = Sym(star) if state in theorem.support else ZERO
    return limits


def _names_inside_formulas(theorem: GlobalTheorem) -> set[str]:
    """Returns the names that are part of a larger formula, where a fraction would read badly."""
    inside: set[str] = set()

    def collect(part: object) -> None:
        if isinstance(part, Expr) and not isinstance(part, Sym):
            inside.update(names_in(part))

    rewritten((theorem.conditions, theorem.steps), collect)
    return inside


def _coordinates(found: GlobalStability, theorem: GlobalTheorem) -> dict[str, Expr]:
    """Returns what stands for the stars of an equilibrium on the boundary: a short formula, or a name such as S_0."""
    if len(theorem.support) == len(found.model.states):
        return {}
    names = {}
    for name, star in _stars(found, theorem).items():
        if isinstance(star, Sym):
            names[star.name] = coordinate_name(found.model, name, theorem.equilibrium)
    shown: dict[str, Expr] = {}
    if all(map(found.model.namer().is_free, names.values())):
        shown = {star: Sym(name) for star, name in names.items()}
    inside = _names_inside_formulas(theorem)
    for star, formula in theorem.coordinates:
        is_short = size(formula) <= _COORDINATE_SIZE and star.name not in inside
        if is_short or isinstance(formula, Sym | Num):
            shown[star.name] = formula
    return shown


def _with_coordinates(found: GlobalStability, theorem: GlobalTheorem, block: Block) -> Block:
    """Puts the coordinates into each formula, and tidies it, so that a coordinate 1 leaves no factor."""
    shown = _coordinates(found, theorem)

    def with_coordinates(formula: Expr) -> Expr:
        if shown.keys().isdisjoint(names_in(formula)):
            return formula
        return collect_like_terms(substitute(formula, shown))

    return rewritten(block, lambda part: with_coordinates(part) if isinstance(part, Expr) else None)


def _point(found: GlobalStability, theorem: GlobalTheorem) -> Equation:
    stars = _stars(found, theorem)
    return Equation(Label(theorem.equilibrium), Vector(tuple(stars[state] for state in found.model.states)))


def _symbols_shown(theorem: GlobalTheorem) -> list[Sym]:
    """Returns the symbols in the statement and the proof, without looking into the definitions of the constants."""
    parts = (theorem.conditions, theorem.exists_if, theorem.coordinates, theorem.domain, theorem.threshold_bound)
    return [Sym(name) for name in symbols_in([parts, theorem.persistent_totals, theorem.steps])]


def _where(found: GlobalStability, theorem: GlobalTheorem, known: set[str]) -> Iterator[Block]:
    """Defines the names that the reader has not met, and adds them to those that are `known`."""
    used = definitions_used(theorem.definitions, *theorem.conditions, *(name for name, _ in theorem.constants))
    unmet = {name: formula for name, formula in theorem.definitions.items() if name not in known}
    needed = definitions_used(unmet, *_symbols_shown(theorem))
    new = {name: formula for name, formula in used.items() if name in needed}
    known.update(new)
    rows: list[Inline] = [*defined(new)]
    shown = _coordinates(found, theorem)
    for star, formula in theorem.coordinates:
        if shown.get(star.name) not in (formula, *map(Sym, known)):
            rows.append(Equation(star, formula))
    if rows:
        yield then(*text("Here"))
        yield Formulas(rows)


def _conclusion(found: GlobalStability, theorem: GlobalTheorem, subject: list[Inline]) -> list[Inline]:
    """Returns the clause that the theorem asserts of the equilibrium."""
    clause = _conclusion_on_orthant(found, theorem, subject)
    if not theorem.domain:
        return clause
    return text("in the feasible region {conditions}, {clause}", clause=clause, conditions=series(theorem.domain))


def _conclusion_on_orthant(found: GlobalStability, theorem: GlobalTheorem, subject: list[Inline]) -> list[Inline]:
    if theorem in found.cycles:
        return text(
            "{subject} is the only interior equilibrium, it repels, and every other positive solution tends to a "
            "periodic orbit that surrounds it",
            subject=subject,
        )
    if found.model.totals:
        return text(
            "{subject} is globally asymptotically stable among the positive solutions with {levels}",
            subject=subject,
            levels=series(Equation(total.formula, Sym(total.name)) for total in found.model.totals),
        )
    return text("{subject} is globally asymptotically stable among the positive solutions", subject=subject)


def _claim(found: GlobalStability, theorem: GlobalTheorem) -> list[Inline]:
    role = role_name(found.model, theorem.support)
    equilibrium = text("the {role} {point}", role=role, point=_point(found, theorem))
    existence = theorem.exists_if or ()
    conditions = series(condition for condition in theorem.conditions if condition not in existence)
    if theorem.exists_if == ():
        supposition: list[Inline] = []
        conclusion = _conclusion(found, theorem, equilibrium)
    else:
        if existence:
            supposition = text(
                "Suppose that {equilibrium} exists, that is, {conditions}.",
                equilibrium=equilibrium,
                conditions=series(existence),
            )
        else:
            supposition = text("Suppose that {equilibrium} exists.", equilibrium=equilibrium)
        supposition.append(" ")
        conclusion = _conclusion(found, theorem, [Label(theorem.equilibrium)])
    if conditions:
        return supposition + text("If {conditions}, then {conclusion}.", conditions=conditions, conclusion=conclusion)
    if supposition:
        return supposition + text("Then {conclusion}.", conclusion=conclusion)
    return [*with_capital(conclusion), "."]


def _statement(found: GlobalStability, theorem: GlobalTheorem, known: set[str]) -> list[Block]:
    return [say(*_claim(found, theorem)), *_where(found, theorem, known)]


def _meaning(found: GlobalStability, theorem: GlobalTheorem) -> Paragraph:
    if theorem in found.cycles:
        return say(*text("In this case the populations persist, and oscillate instead of settling to constant levels."))
    if theorem.domain:
        pattern = template("In this case {outcome}, whatever the positive initial values in the feasible region.")
    else:
        pattern = template("In this case {outcome}, whatever the positive initial values.")
    sentence = text(pattern, outcome=outcome(found.model, theorem.support))
    if theorem.threshold_bound:
        sentence += [" ", *_gap(theorem.threshold_bound)]
    return say(*sentence)


def _gap(bound: ThresholdBound) -> list[Inline]:
    """Returns the sentences on the values that lie between the two thresholds."""
    r0 = bound.reproduction_number
    order = Equation(r0, bound.name, "<=")
    if bound.difference:
        difference = Equation(sub(bound.name, r0), bound.difference)
        comparison = text("Since {difference}, we have {order}.", difference=difference, order=order)
    else:
        comparison = text("For all admissible parameter values, {order}.", order=order)
    consequence = text(
        "Where {between}, the infection cannot invade this equilibrium, but the result does not say whether a large "
        "outbreak dies out.",
        between=Equation(r0, Equation(ONE, bound.name, "<"), "<"),
    )
    return [*comparison, " ", *consequence]


def _proof(found: GlobalStability, theorem: GlobalTheorem, zeros: Values | None = None) -> list[Block]:
    taken: list[str] = []
    for other in (*found.theorems, *found.cycles, *(case.theorem for case in found.special_cases)):
        taken += other.definitions
    namer = found.model.namer(*taken)
    letters = ProofLetters(
        function=namer.new_stem("L", "U", "Upsilon"),
        multiplier=Sym(namer.new_name("Phi", "Psi", "Theta")),
        variable=Sym(namer.new_name("z", "u", "xi", "zeta")),
        common_sum=Sym(namer.new_name("Delta", "Gamma", "Omega")),
    )
    earlier: Sequence[GlobalTheorem] = ()
    if theorem in found.theorems:
        earlier = found.theorems[: found.theorems.index(theorem)]
    numbers = {name: number(value) for name, value in {**found.values, **(zeros or {})}.items()}
    model = found.model
    with suppress(ZeroDivisionError):  # the equations are then shown as the author wrote them
        model = model.substitute_parameters(numbers) if numbers else model
    return list(Proof(model, theorem, _stars(found, theorem), letters).blocks(earlier))


def _proposition(theorem: GlobalTheorem, statement: list[Block], proof: list[Block], label: str) -> TheoremBlock:
    """Returns the proposition for a paper. A proof with a long check of signs goes to an appendix."""
    if not has_long_sign_check(theorem):
        return TheoremBlock(statement, proof, label)
    proof_label = f"proof {label}"
    proposition = Reference(label, words("Proposition~{}"), "")
    title = text("Proof of {proposition}", proposition=proposition)
    pointer = then(*text("The proof is given in {appendix}.", appendix=appendix_reference(proof_label)))
    return TheoremBlock(statement, [pointer, AppendixBlock(title, proof, proof_label)], label)


def _special_statement(found: GlobalStability, case: SpecialCase, known: set[str]) -> list[Block]:
    """The zeros come first, since even the condition for existence may rest on them."""
    supposition = text("Let {equalities}.", equalities=special_cases.equalities(case))
    return [say(*supposition, " ", *_claim(found, case.theorem)), *_where(found, case.theorem, known)]


def _without_theorem(items: Sequence[WithoutTheorem]) -> Iterator[Paragraph]:
    """Yields one paragraph for all the equilibria that share a reason."""
    names: dict[tuple[ProofObstacle, str], list[Label]] = {}
    for name, obstacle, is_planar in items:
        pattern = _NOT_FOUND_IN_PLANE if is_planar and obstacle == ProofObstacle.NOT_FOUND else _OBSTACLES[obstacle]
        names.setdefault((obstacle, pattern), []).append(Label(name))
    for (reason, pattern), labels in names.items():
        sentence = text(pattern, names=series(labels), status=Status("no theorem"))
        if reason not in (ProofObstacle.NEVER_STABLE, ProofObstacle.NO_SAMPLE):
            sentence += [" ", *text("That does not rule global stability out.")]
        yield say(*sentence)


def _witness(witness: GlobalWitness, with_names: bool = True) -> Paragraph:
    """A paper does without the names, such as E1a, which equilibria have only at these values."""
    stable = series(_located(name, witness) for name in witness.stable)
    if witness.kind == "bistable" and not with_names:
        reason = text("more than one equilibrium is locally asymptotically stable")
    elif witness.kind == "rival" and not with_names:
        reason = text("one equilibrium is locally asymptotically stable, but another exists in the interior")
    elif witness.kind == "bistable":
        reason = text("{stable} are stable together", stable=stable)
    elif witness.kind == "rival":
        rival = _located(witness.rival, witness)
        reason = text("{stable} is stable, but the interior equilibrium {rival} exists too", stable=stable, rival=rival)
    else:
        reason = text("every equilibrium is unstable")
    if not witness.values:
        return say(*text("No equilibrium is globally stable: {reason}.", reason=reason))
    values = assignments(witness.values)
    return say(*text("No equilibrium is globally stable at {values}: there {reason}.", values=values, reason=reason))


def _is_plausible(found: GlobalStability, witness: GlobalWitness) -> bool:
    """Tells whether each value is near its default, or near 1 if it has none."""
    model = found.model
    defaults = {**model.total_values(model.initial), **model.defaults}
    for name, value in witness.values.items():
        usual = abs(float(defaults.get(name) or 1))
        if value and not usual / _PLAUSIBLE_FACTOR <= abs(value) <= usual * _PLAUSIBLE_FACTOR:
            return False
    return True


def _located(name: str, witness: GlobalWitness) -> Inline:
    """The name with the point's coordinates, since nothing else says what it means at these values."""
    if name not in witness.coordinates:
        return Label(name)
    return Equation(Label(name), Vector(witness.coordinates[name]))


def _verdict(verdict: GlobalVerdict) -> list[Inline]:
    point = Equation(Label(verdict.point.name), Vector(tuple(verdict.point.coordinates.values())))
    if verdict.status == "proved":
        return text(
            "{point}: global stability is {status}, by the theorem below.", point=point, status=Status("proved")
        )
    if verdict.status == _NOT_PROVED:
        return text("{point}: global stability is {status}.", point=point, status=Status(_NOT_PROVED))
    if verdict.rival:
        return text(
            "{point}: global stability {status}, since some positive solutions tend to {rival}.",
            point=point,
            status=Status("fails"),
            rival=Label(verdict.rival),
        )
    return text("{point}: global stability {status}, since it is unstable.", point=point, status=Status("fails"))


def _verdicts(found: GlobalStability) -> Iterator[Block]:
    for verdict in found.verdicts or ():
        yield ListItem([say(*_verdict(verdict))])


def _remarks(found: GlobalStability) -> Iterator[Block]:
    for name, failure in found.withheld:
        if name == NO_CYCLE:
            subject = text("A proof was found that there is no periodic orbit.")
        else:
            subject = text("{name}: a proof was found.", name=Label(name))
        yield say(*subject, " ", *withheld_note(failure))
    withheld = {name for name, _ in found.withheld}
    yield from _without_theorem([item for item in found.open if item.equilibrium not in withheld])
    if found.others:
        names = series(map(Label, found.others))
        yield say(*text("{names}: no theorem; the methods cover no continuum, and few singular points.", names=names))
    yield from map(_witness, found.witnesses)


def _theorem_item(found: GlobalStability, theorem: GlobalTheorem, statement: list[Block], proof: list[Block]) -> Block:
    first, *rest = proof
    if isinstance(first, Paragraph):
        first = replace(first, text=(*text("Proof."), " ", *first.text))
    item = ListItem([*statement, first, *rest, _meaning(found, theorem)])
    return _with_coordinates(found, theorem, item)


def _document(found: GlobalStability) -> Iterator[Block]:
    yield from _verdicts(found)
    known: set[str] = set()
    for theorem in (*found.theorems, *found.cycles):
        yield _theorem_item(found, theorem, _statement(found, theorem, known), _proof(found, theorem))
    if found.no_cycle:
        yield no_cycle_item(found.model, found.no_cycle)
    yield from _remarks(found)
    for case in found.special_cases:
        yield special_cases.introduction(found.model, case)
        statement = _special_statement(found, case, known)
        yield _theorem_item(found, case.theorem, statement, _proof(found, case.theorem, case.zeros))
        yield from special_cases.backward_remark(case)
    yield from persistence.document(found)
    if not (found.theorems or found.open or found.others or found.verdicts or found.undecided):
        yield say(*text("The model has no non-negative equilibrium."))


def _typeset_stars(found: GlobalStability, theorem: GlobalTheorem) -> dict[str, str]:
    """For the names of the limits, those that are typeset as S^* or S^0."""
    is_interior = len(theorem.support) == len(found.model.states)
    mark = STAR if is_interior else STAR + theorem.equilibrium
    names = {}
    for name, star in _stars(found, theorem).items():
        if isinstance(star, Sym):
            names[star.name] = name + mark
            names[coordinate_name(found.model, name, theorem.equilibrium)] = name + mark
    return names


def _typeset(
    found: GlobalStability, theorem: GlobalTheorem, proposition: TheoremBlock, vocabulary: Vocabulary
) -> Iterator[Block]:
    """Yields the proposition in the paper's names, and what it means."""
    stars = _typeset_stars(found, theorem)
    typeset = renamed(_with_coordinates(found, theorem, proposition), stars)
    cited = {name: renamed(formula, stars) for name, formula in theorem.definitions.items()}
    yield from vocabulary.passage([typeset], cited, tag=theorem.equilibrium.removeprefix("E"))
    yield _meaning(found, theorem)


def _sufficiency(found: GlobalStability, theorem: GlobalTheorem, local: LocalResults) -> Iterator[Block]:
    """Yields a remark if the hypotheses for the end of an infection are more than thresholds such as R0 <= 1."""
    infected = set(found.model.infected)
    if not infected or not infected.isdisjoint(theorem.support) or theorem.threshold_bound or theorem in found.cycles:
        return
    hypotheses = [condition for condition in theorem.conditions if condition not in (theorem.exists_if or ())]
    numbers = {Sym(name) for name in theorem.definitions}
    if all(condition.left in numbers and condition.right == ONE for condition in hypotheses):
        return
    point = Label(theorem.equilibrium)
    number = local.reproduction_numbers.get(theorem.equilibrium)
    if number and number not in names_in(*hypotheses):
        sentence = text(
            "The hypotheses imply {threshold}, since {point} is unstable otherwise, but they may be stronger.",
            threshold=Equation(Sym(number), ONE, "<="),
            point=point,
        )
    else:
        sentence = text("The hypotheses may be stronger than the conditions for local stability.")
    yield then(*sentence)
    yield then(*text("Where they fail but {point} is locally stable, its global stability is left open.", point=point))


def _uniqueness(found: GlobalStability, theorem: GlobalTheorem) -> Iterator[Block]:
    """Yields a remark for an interior equilibrium with no formula, of which the local theory may allow several."""
    is_interior = len(theorem.support) == len(found.model.states)
    is_restricted = bool(theorem.domain or found.model.totals)
    if is_interior and theorem.exists_if is None and not is_restricted and theorem not in found.cycles:
        sentence = text(
            "It also follows that {point} is then the only positive equilibrium, since another would be a positive "
            "solution that does not tend to it.",
            point=Label(theorem.equilibrium),
        )
        yield then(*sentence)


def has_subject(found: GlobalStability) -> bool:
    """Tells whether there is a theorem to state, or an equilibrium whose global stability is in question."""
    return bool(found.all_theorems or found.cycles or found.no_cycle or found.open or found.others or found.verdicts)


def _is_wholly_undecided(found: GlobalStability) -> bool:
    """Tells whether global stability is neither proved in some case nor refuted in all."""
    is_refuted = any(not witness.values for witness in found.witnesses)
    return not (found.all_theorems or found.verdicts or is_refuted)


def paper(
    found: GlobalStability,
    met: Iterable[str] = (),
    vocabulary: Vocabulary | None = None,
    local: LocalResults | None = None,
) -> Iterator[Block]:
    """Yields a proposition with its proof for each theorem. The names in `met` were defined earlier in the paper."""
    known = set(met)
    vocabulary = vocabulary or Vocabulary(found.model)
    local = local or LocalResults({})
    yield from _verdicts(found)
    for theorem in (*found.theorems, *found.cycles):
        label = f"{'cycle' if theorem in found.cycles else 'global'} {theorem.equilibrium}"
        proposition = _proposition(theorem, _statement(found, theorem, known), _proof(found, theorem), label)
        yield from _typeset(found, theorem, proposition, vocabulary)
        yield from _uniqueness(found, theorem)
        yield from _sufficiency(found, theorem, local)
    if found.no_cycle:
        yield from no_cycle_proposition(found.model, found.no_cycle, vocabulary, found.theorems)
    left_open = [item.equilibrium for item in found.open if item.obstacle != ProofObstacle.NEVER_STABLE]
    with_case = {case.theorem.equilibrium for case in found.special_cases}
    wholly_open = [Label(name) for name in left_open if name not in with_case]
    if wholly_open:
        yield say(*text("We leave the global stability of {names} open.", names=series(wholly_open)))
    elif _is_wholly_undecided(found):
        yield say(*text("We leave the global stability of the equilibria open."))
    for case in found.special_cases:
        yield special_cases.introduction(found.model, case, case.theorem.equilibrium in left_open)
        statement = _special_statement(found, case, known)
        proof = _proof(found, case.theorem, case.zeros)
        proposition = _proposition(case.theorem, statement, proof, f"special {case.theorem.equilibrium}")
        yield from _typeset(found, case.theorem, proposition, vocabulary)
        if not local.is_always_forward:
            yield from special_cases.backward_remark(case)
    for witness in found.witnesses:
        if _is_plausible(found, witness):
            yield _witness(witness, with_names=False)


def _theorem_data(theorem: GlobalTheorem) -> Record:
    main = theorem.main_step
    return {
        "equilibrium": theorem.equilibrium,
        "method": theorem.method,
        "if": texts(theorem.conditions),
        "function": theorem.function and to_text(theorem.function),
        "derivative": to_text(main.derivative) if isinstance(main, Lyapunov) else None,
        "region": texts(theorem.region),
        "domain": texts(theorem.domain),
        "limit_system": {state.name: to_text(rate) for state, rate in (main.limit_system if main else ())},
        "definitions": named_texts(theorem.definitions),
    }


def data(found: GlobalStability) -> Record:
    """Returns the result for JSON."""
    record: Record = {
        "stars": dict(found.stars),
        "theorems": list(map(_theorem_data, found.all_theorems)),
        "cycles": [
            {
                "equilibrium": cycle.equilibrium,
                "if": texts(cycle.conditions),
                "definitions": named_texts(cycle.definitions),
            }
            for cycle in found.cycles
        ],
        "persistence": persistence.data(found),
        "no_cycle": found.no_cycle and no_cycle_data(found.no_cycle),
        "open": [{"equilibrium": item.equilibrium, "reason": item.obstacle.value} for item in found.open],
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
    if found.withheld_persistence:
        record["withheld"].append({"equilibrium": None, **failure_data(found.withheld_persistence)})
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
