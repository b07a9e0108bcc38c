"""The words for what a result has left undecided."""

from collections.abc import Iterable

from ecoepi_cli.render.text.catalogue import ENGLISH, speaking, template, words
from ecoepi_cli.watcher import Lacking, Undecided

_TEMPLATES = {
    Lacking.EQUILIBRIA: template("the equilibria"),
    Lacking.EQUILIBRIA_ON_FACE: template("equilibria with {names} present"),
    Lacking.TRIVIAL_EQUILIBRIUM: template("equilibria with no state present"),
    Lacking.MORE_FACES: template("{count} more faces"),
    Lacking.NEVER_FEASIBLE_SOLUTIONS: template("the solutions that are never non-negative"),
    Lacking.NEGATIVE_SOLUTIONS: template("the solutions with a negative state"),
    Lacking.SHORT_FORMS: template("the short forms of the equilibria"),
    Lacking.EQUILIBRIUM_NAMES: template("the names, which may differ from the symbolic ones"),
    Lacking.SYMBOLIC_CONDITIONS: template("the symbolic conditions"),
    Lacking.BOUNDEDNESS: template("boundedness"),
    Lacking.STABILITY: template("the stability of {names}"),
    Lacking.CHARACTERISTIC_POLYNOMIAL: template("the characteristic polynomial, which is too long to write out"),
    Lacking.INVASION_NUMBERS: template("the invasion numbers"),
    Lacking.REPRODUCTION_FORMULAS: template("the formulas"),
    Lacking.GLOBAL_THEOREMS: template("the theorems"),
    Lacking.GLOBAL_STABILITY: "{names}",
    Lacking.PERSISTENCE: template("uniform persistence"),
    Lacking.COUNTEREXAMPLES: template("values that refute global stability"),
    Lacking.ALL_THRESHOLDS: template("every threshold"),
    Lacking.THRESHOLDS: template("the thresholds of {names}"),
    Lacking.PIECE: template("piece {names}"),
    Lacking.SWITCHING_SURFACES: template("what happens on the switching surfaces"),
    Lacking.REST_OF_ORBIT: template("the rest of the orbit"),
    Lacking.FATE_OF_ORBIT: template("where the orbit went"),
    Lacking.LYAPUNOV_EXPONENTS: template("the Lyapunov exponents"),
    Lacking.REST_OF_ORBIT_DIAGRAM: template("the rest of the run"),
    Lacking.LATER_BIFURCATIONS: template("the bifurcations of {names} and later equilibria"),
    Lacking.FOLLOWED_BIFURCATIONS: template("the bifurcations on the branches that are followed"),
    Lacking.INTERVALS: template("the intervals"),
    Lacking.CYCLES: template("the cycles"),
    Lacking.FURTHER_CYCLES: template("further cycles"),
    Lacking.FURTHER_CYCLE_BRANCHES: template("further branches of cycles"),
    Lacking.FURTHER_CURVES: template("the remaining bifurcation curves"),
    Lacking.CLAIM: "{names}",
    Lacking.PART_OF_PAPER: template("the part on {names}"),
}

# The JSON keeps the phrases above. A reader is better served by these.
_FOR_READERS = {
    Lacking.TRIVIAL_EQUILIBRIUM: template("the trivial equilibrium"),
    Lacking.MORE_FACES: template("the equilibria with {count} further sets of positive variables"),
    Lacking.GLOBAL_THEOREMS: template("global stability"),
    Lacking.GLOBAL_STABILITY: template("the global stability of {names}"),
    Lacking.REPRODUCTION_FORMULAS: template("the formulas of the reproduction numbers"),
}

# For each field of a paper that a step may leave empty.
_PARTS_OF_PAPER = {
    "stability": template("the equilibria and their local stability"),
    "jacobian": template("the Jacobian matrix"),
    "reproduction": template("the reproduction numbers"),
    "pieces": template("the equilibria and their local stability"),
    "piece_numbers": template("the reproduction numbers"),
    "bounds": template("boundedness"),
    "global_stability": template("global stability"),
    "points": template("the equilibria at the given values"),
    "runs": template("the numerical simulations"),
    "cycles": template("the periodic orbits"),
    "sensitivity": template("the sensitivity analysis"),
    "thresholds": template("the bifurcation thresholds"),
    "bifurcations": template("the bifurcation diagram"),
    "orbits": template("the orbit diagram"),
    "map": template("the regions of stability"),
}


def undecided_phrases(items: Iterable[Undecided]) -> list[str]:
    """Returns an English phrase for each item, as the JSON, the notes and the Python interface give them.

    >>> undecided_phrases([Undecided(Lacking.STABILITY, ("E1", "E2"), piece=2)])
    ['the stability of E1, E2 in piece 2']
    """
    with speaking(ENGLISH):
        return [_phrase(item, _TEMPLATES[item.what]) for item in items]


def phrases_for_readers(items: Iterable[Undecided]) -> list[str]:
    """Returns the phrases for a document, in the language in use, and each of them once."""
    phrases = []
    for item in items:
        if item.what is Lacking.PART_OF_PAPER:
            english = _PARTS_OF_PAPER[item.names[0]]
        else:
            english = _FOR_READERS.get(item.what, _TEMPLATES[item.what])
        phrases.append(_phrase(item, english))
    return list(dict.fromkeys(phrases))


def _phrase(item: Undecided, english: str) -> str:
    names = ", ".join(item.names)
    if item.what is Lacking.PART_OF_PAPER:
        names = names.replace("_", " ")
    phrase = words(english, names=names, count=item.face_count)
    if item.piece is None:
        return phrase
    return words("{subject} in piece {number}", subject=phrase, number=item.piece)
