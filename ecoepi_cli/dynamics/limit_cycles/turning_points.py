"""Folds of cycles that show only as a turn of their branch.

A fold is normally located where a multiplier crosses 1. In a canard explosion the multiplier falls through many orders
of magnitude while the parameter stands still, and the crossing may not be resolved. The branch still comes from one
side and leaves to the same side, with one multiplier more or fewer outside the unit circle. That marks a fold.
"""

from collections.abc import Iterator, Sequence

from ecoepi_cli.dynamics.limit_cycles.results import LEAST_ERROR, NEGLIGIBLE_SHARE, CycleBifurcation, PeriodicOrbit


def unlocated_folds(cycles: Sequence[PeriodicOrbit], located: Sequence[CycleBifurcation]) -> Iterator[CycleBifurcation]:
    """Yields a fold for each turn of the branch that none of the `located` bifurcations accounts for.

    The `cycles` are in their order along the branch, and each fold takes one of them as its own.
    """
    values = [cycle.value for cycle in cycles]
    explained = {id(found.cycle) for found in located if found.kind in ("fold-of-cycles", "branch")}
    for extreme in _turning_points(values):
        before, after = _ends_of_turn(values, extreme)
        if any(id(cycle) in explained for cycle in cycles[before : after + 1]):
            continue
        if not _one_multiplier_crosses(cycles[before : after + 1]):
            continue  # the branch born at a pitchfork of cycles turns too, but is alike on both sides
        nearest = _change_of_stability(cycles, before, after) or extreme
        nearby = [values[nearest - 1], values[nearest + 1], values[extreme]]
        error = max(abs(value - values[nearest]) for value in nearby)
        error = max(error, LEAST_ERROR * abs(values[nearest]))
        yield CycleBifurcation("fold-of-cycles", cycles[nearest], error, is_located=False)


def _differ(first: float, second: float) -> bool:
    """Whether two values of the parameter are further apart than the error of a cycle could put them."""
    return abs(first - second) > NEGLIGIBLE_SHARE * max(abs(first), abs(second))


def _turning_points(values: Sequence[float]) -> Iterator[int]:
    """The index of each maximum or minimum from which the values move away by more than their error, on both sides."""
    direction = 0.0
    extreme = 0
    for index, value in enumerate(values):
        change = value - values[extreme]
        if change * direction > 0:
            extreme = index
        elif _differ(value, values[extreme]):
            if direction:
                yield extreme
            direction = change
            extreme = index


def _ends_of_turn(values: Sequence[float], extreme: int) -> tuple[int, int]:
    """The nearest index on each side at which the value clearly differs from the extreme one."""
    before = extreme - 1
    while before > 0 and not _differ(values[before], values[extreme]):
        before -= 1
    after = extreme + 1
    while after < len(values) - 1 and not _differ(values[after], values[extreme]):
        after += 1
    return before, after


def _one_multiplier_crosses(cycles: Sequence[PeriodicOrbit]) -> bool:
    """Between the first and the last of the cycles whose stability is known."""
    counts = []
    for cycle in cycles:
        if cycle.is_stable_on_face is not None:
            counts.append(sum(abs(multiplier) > 1 for multiplier in cycle.multipliers))
    return bool(counts) and abs(counts[-1] - counts[0]) == 1


def _change_of_stability(cycles: Sequence[PeriodicOrbit], before: int, after: int) -> int | None:
    """The first index strictly between the two whose cycle has the stability with which the branch leaves the turn."""
    leaving = cycles[after].is_stable_on_face
    if cycles[before].is_stable_on_face == leaving:
        return None
    for index in range(before + 1, after):
        if cycles[index].is_stable_on_face == leaving:
            return index
    return None
