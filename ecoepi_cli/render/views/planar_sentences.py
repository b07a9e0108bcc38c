"""Two states: the theorem that there is no periodic orbit, and the argument for one interior equilibrium."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import Sym, definitions_used
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    ListItem,
    Notation,
    Paragraph,
    TheoremBlock,
    cite,
    say,
    series,
    text,
    then,
    with_capital,
)
from ecoepi_cli.render.views.global_sentences import bounds_used, primed, sign_arguments
from ecoepi_cli.render.views.view import Record, defined, named_texts, texts
from ecoepi_cli.render.vocabulary import Vocabulary
from ecoepi_cli.theory.global_stability import GlobalTheorem, NoCycleTheorem, PlanarArgument, SingleRoot


def weighted_divergence(multiplier: Sym, states: Sequence[Sym]) -> Notation:
    """Returns div(B f)/B."""
    first, second = map(primed, states)
    parts = (multiplier, first, multiplier, second, multiplier)
    return Notation("div({}*{}, {}*{})/{}", r"\operatorname{{div}}({} {}, {} {})/{}", parts)


def single_root(root: SingleRoot, grounds: list[Inline]) -> Iterator[Block]:
    """Yields the reasons why there is one interior equilibrium, and the determinant is positive there."""
    sentence = text(
        "At an interior equilibrium {nullcline}, and {unknown} is a positive root of the polynomial",
        nullcline=root.nullcline,
        unknown=root.unknown,
    )
    yield then(*sentence)
    yield Formulas([root.polynomial])
    yield then(*text("By {grounds},", grounds=grounds))
    signs = list(root.signs)
    undecided = []
    for premise, conclusion in root.implications:
        if premise not in signs:
            undecided.append((premise, conclusion))
        elif conclusion not in signs:
            signs.append(conclusion)
    yield Formulas(signs)
    for premise, conclusion in undecided:
        yield then(*text("If {conditions}, then {conclusion}.", conditions=premise, conclusion=conclusion))
    sentence = text(
        "So its coefficients change sign at most once. By Descartes' rule of signs it has only one positive root, and "
        "its derivative is positive there. By the chain rule, the determinant of the Jacobian has the sign of that "
        "derivative."
    )
    yield then(*sentence)


def _statement(theorem: NoCycleTheorem) -> Iterator[Block]:
    states = series(theorem.step.states)
    clause = text("the model has no periodic orbit on which {states} are positive", states=states)
    if theorem.domain:
        clause = text("in the feasible region {conditions}, {clause}", clause=clause, conditions=series(theorem.domain))
    if theorem.conditions:
        sentence = text("If {conditions}, then {conclusion}.", conditions=series(theorem.conditions), conclusion=clause)
    else:
        sentence = [*with_capital(clause), "."]
    yield say(*sentence)
    used = definitions_used(theorem.definitions, *(name for name, _ in theorem.constants))
    if used:
        yield then(*text("Here"))
        yield Formulas([*defined(used)])


def _proof(model: Model, theorem: NoCycleTheorem, opening: Sequence[Inline] = ()) -> Iterator[Block]:
    step = theorem.step
    namer = model.namer(*theorem.definitions)
    letter = Sym(namer.new_name("Phi", "Psi", "Theta"))
    yield then(*opening, *text("Consider the Dulac function"))
    yield Formulas([Equation(letter, step.multiplier)])
    yield then(*text("It gives the divergence"))
    yield Formulas([Equation(weighted_divergence(letter, step.states), step.divergence)])
    if step.estimates:
        yield then(*text("A periodic orbit is its own limit set, so it lies within the bounds on solutions."))
        yield from bounds_used(step.estimates)
    yield from sign_arguments(step.signs, Sym(namer.new_name("z", "u", "xi", "zeta")))
    sentence = text(
        "The divergence is thus negative on a convex region that would hold the orbit. By Dulac's criterion{citation} "
        "there is no such orbit.",
        citation=cite("perko2001"),
    )
    yield then(*sentence)


def _meaning() -> Paragraph:
    return say(*text("In this case the populations cannot coexist in a periodic oscillation."))


def no_cycle_item(model: Model, theorem: NoCycleTheorem) -> Block:
    """Returns the theorem with its proof, for the terminal."""
    return ListItem([*_statement(theorem), *_proof(model, theorem, [*text("Proof."), " "]), _meaning()])


def _proof_by_reference(theorem: NoCycleTheorem, earlier: Sequence[GlobalTheorem]) -> list[Block]:
    """Returns a short proof, if an earlier one has displayed the same divergence and its sign needs no argument."""
    step = theorem.step
    is_evident = all(sign.test == "evident" for sign in step.signs)
    if not is_evident or step.estimates or theorem.conditions or theorem.domain or theorem.constants:
        return []
    for other in earlier:
        main = other.main_step
        if not isinstance(main, PlanarArgument) or main.limit_system:
            continue
        if (main.multiplier, main.divergence) == (step.multiplier, step.divergence):
            sentence = text(
                "The divergence in the proof for {other} is negative at all positive points, even without the "
                "hypotheses made there. By Dulac's criterion{citation} there is no such orbit.",
                other=Label(other.equilibrium),
                citation=cite("perko2001"),
            )
            return [then(*sentence)]
    return []


def no_cycle_proposition(
    model: Model, theorem: NoCycleTheorem, vocabulary: Vocabulary, earlier: Sequence[GlobalTheorem] = ()
) -> Iterator[Block]:
    """Yields the theorem with its proof, for a paper that has already proved the `earlier` theorems."""
    proof = _proof_by_reference(theorem, earlier) or list(_proof(model, theorem))
    proposition = TheoremBlock(list(_statement(theorem)), proof, "no-cycle")
    yield from vocabulary.passage([proposition], theorem.definitions)
    yield _meaning()


def no_cycle_data(theorem: NoCycleTheorem) -> Record:
    """Returns the theorem for JSON."""
    return {
        "if": texts(theorem.conditions),
        "function": to_text(theorem.step.multiplier),
        "divergence": to_text(theorem.step.divergence),
        "region": texts(estimate.inequality for estimate in theorem.step.estimates),
        "domain": texts(theorem.domain),
        "definitions": named_texts(theorem.definitions),
    }
