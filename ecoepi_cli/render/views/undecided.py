"""The words for what a result has left undecided."""

from collections.abc import Iterable

from ecoepi_cli.watcher import Lacking, Undecided

_TEMPLATES = {
    Lacking.EQUILIBRIA: "the equilibria",
    Lacking.EQUILIBRIA_ON_FACE: "equilibria with {names} present",
    Lacking.TRIVIAL_EQUILIBRIUM: "equilibria with no state present",
    Lacking.MORE_FACES: "{count} more faces",
    Lacking.NEVER_FEASIBLE_SOLUTIONS: "the solutions that are never non-negative",
    Lacking.NEGATIVE_SOLUTIONS: "the solutions with a negative state",
    Lacking.SHORT_FORMS: "the short forms of the equilibria",
    Lacking.EQUILIBRIUM_NAMES: "the names, which may differ from the symbolic ones",
    Lacking.SYMBOLIC_CONDITIONS: "the symbolic conditions",
    Lacking.BOUNDEDNESS: "boundedness",
    Lacking.STABILITY: "the stability of {names}",
    Lacking.CHARACTERISTIC_POLYNOMIAL: "the characteristic polynomial, which is too long to write out",
    Lacking.INVASION_NUMBERS: "the invasion numbers",
    Lacking.REPRODUCTION_FORMULAS: "the formulas",
    Lacking.GLOBAL_THEOREMS: "the theorems",
    Lacking.GLOBAL_STABILITY: "{names}",
    Lacking.COUNTEREXAMPLES: "values that refute global stability",
    Lacking.ALL_THRESHOLDS: "every threshold",
    Lacking.THRESHOLDS: "the thresholds of {names}",
    Lacking.PIECE: "piece {names}",
    Lacking.SWITCHING_SURFACES: "what happens on the switching surfaces",
    Lacking.REST_OF_ORBIT: "the rest of the orbit",
    Lacking.FATE_OF_ORBIT: "where the orbit went",
    Lacking.LYAPUNOV_EXPONENTS: "the Lyapunov exponents",
    Lacking.REST_OF_ORBIT_DIAGRAM: "the rest of the run",
    Lacking.LATER_BIFURCATIONS: "the bifurcations of {names} and later equilibria",
    Lacking.FOLLOWED_BIFURCATIONS: "the bifurcations on the branches that are followed",
    Lacking.INTERVALS: "the intervals",
    Lacking.CYCLES: "the cycles",
    Lacking.FURTHER_CYCLES: "further cycles",
    Lacking.FURTHER_CYCLE_BRANCHES: "further branches of cycles",
    Lacking.FURTHER_CURVES: "the remaining bifurcation curves",
    Lacking.CLAIM: "{names}",
    Lacking.PART_OF_PAPER: "the part on {names}",
}


def undecided_phrases(items: Iterable[Undecided]) -> list[str]:
    """Returns a phrase for each item, as the JSON and the Python interface give them.

    >>> undecided_phrases([Undecided(Lacking.STABILITY, ("E1", "E2"), piece=2)])
    ['the stability of E1, E2 in piece 2']
    """
    return [_phrase(item) for item in items]


def _phrase(item: Undecided) -> str:
    names = ", ".join(item.names)
    if item.what is Lacking.PART_OF_PAPER:
        names = names.replace("_", " ")
    phrase = _TEMPLATES[item.what].format(names=names, count=item.face_count)
    if item.piece is None:
        return phrase
    return f"{phrase} in piece {item.piece}"
