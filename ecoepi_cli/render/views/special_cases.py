"""The sentences that go before and after a theorem on a special case."""

from collections.abc import Iterator

from ecoepi_cli.certificates.special_cases import Process, SpecialCase
from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import OR, Equation, Inline, Label, Paragraph, Reference, say, series, text, words
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.numeric_phrases import phrase_series

_PROCESSES = {
    Process.DISEASE_DEATH: template("disease-induced death in {states}"),
    Process.REMOVAL: template("additional removal from {states}"),
    Process.SATURATION: template("saturation in {states}"),
    Process.INFECTION: template("infection of {states}"),
    Process.REINFECTION: template("reinfection of {states}"),
    Process.RETURN: template("return to susceptibility from {states}"),
    Process.LOSS_OF_IMMUNITY: template("loss of immunity in {states}"),
}


def equalities(case: SpecialCase) -> list[Inline]:
    """Returns "k = 0 and d = 0"."""
    return series(Equation(Sym(name), ZERO) for name in case.zeros)


def introduction(model: Model, case: SpecialCase, is_left_open: bool = False) -> Paragraph:
    """Says what the case leaves out: in the author's descriptions if there are some, and else by the processes.

    With `is_left_open`, it also says that the general case is open.
    """
    point = Label(case.theorem.equilibrium)
    processes = _processes(case)
    if all(name in model.descriptions for name in case.zeros) or not processes:
        named = text("the special case {equalities}", equalities=_described_equalities(model, case))
    else:
        named = text(
            "the special case without {processes} ({equalities})", processes=processes, equalities=equalities(case)
        )
    if is_left_open:
        sentence = text(
            "We leave the global stability of {point} open in general, but prove it in {case}.", point=point, case=named
        )
    else:
        sentence = text("The global stability of {point} can be proved in {case}.", point=point, case=named)
    if case.theorem.uses_bounds:
        bounds = Reference("bounds", words("Proposition~{}"), words("the bounds on solutions"))
        sentence += [" ", *text("The proof of {bounds} remains valid in this case.", bounds=bounds)]
    return say(*sentence)


def _processes(case: SpecialCase) -> list[Inline]:
    """Returns "reinfection of L and R", or nothing if some parameter removes only part of a process."""
    states: dict[Process, list[str]] = {}
    for parameter in case.vanishing:
        if parameter.process is None:
            return []
        states.setdefault(parameter.process, []).extend(parameter.states)
    phrases = []
    for process, names in states.items():
        phrases.append(text(_PROCESSES[process], states=series(map(Sym, dict.fromkeys(names)), OR)))
    return phrase_series(phrases, OR)


def _described_equalities(model: Model, case: SpecialCase) -> list[Inline]:
    phrases = []
    for name in case.zeros:
        phrase: list[Inline] = [Equation(Sym(name), ZERO)]
        if name in model.descriptions:
            phrase += [" (", authors_words(model, model.descriptions[name]), ")"]
        phrases.append(phrase)
    return phrase_series(phrases)


def backward_remark(case: SpecialCase) -> Iterator[Paragraph]:
    """Yields what the case shows about the cause of a backward bifurcation, if anything."""
    if not case.needed_for_backward:
        return
    sentence = text(
        "In this special case an endemic equilibrium exists only if {threshold}. So the model can have a backward "
        "bifurcation only if {positive}.",
        threshold=series(case.theorem.exists_if or ()),
        positive=series((Compare(Sym(name), ">", ZERO) for name in case.zeros), OR),
    )
    yield say(*sentence)
