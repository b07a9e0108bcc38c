"""Where a branch of equilibria ends with no eigenvalue to mark it: at infinity, at the boundary or at a pole."""

from collections.abc import Iterator
from fractions import Fraction

from ecoepi_cli.algebra.elimination import Branch, Eliminator
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, distinct, factors, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.analysis.numeric.located import located_on
from ecoepi_cli.analysis.sweeps.critical_points import Sweep
from ecoepi_cli.analysis.symbolic.faces import Face, face_of
from ecoepi_cli.analysis.system import System

_NEAR, _NEARER = Fraction(1, 10**10), Fraction(1, 10**30)


def branch_ends(sweep: Sweep, face: Face, known: list[float]) -> Iterator[tuple[float, str, str]]:
    """The value, the kind of end and a remark. A boundary end at a `known` bifurcation is part of that one."""
    for poly, is_leading in _candidates(sweep, face):
        for root in sweep.roots_inside(poly):
            value = float(root)
            is_known = any(abs(value - other) <= 1e-13 * abs(value) for other in known)
            exact = Fraction(root.mid().str(45, radius=False))
            found = _inspect(sweep, face, exact) if is_leading or not is_known else None
            if found and (found[0] == "infinity" or not is_known):
                yield value, *found


def _candidates(sweep: Sweep, face: Face) -> list[tuple[Poly, bool]]:
    """A quantity tends to infinity or zero only where its polynomial's first or last coefficient vanishes."""
    system, symbols = sweep.system, sweep.system.symbols
    quantities = [*map(symbols.ring.gen, face.unknowns), *(p for p in face.poles if not system.region.evident_sign(p))]
    ends: dict[int, list[Poly]] = {0: [], -1: []}
    for branch in Eliminator(system.region).solve(face.problem()):
        for quantity in quantities if branch.dimension == 0 else ():
            value = branch.reduce(Ratio(quantity))
            own = _eliminant(value.bottom * symbols.ring.gen(symbols.spare) - value.top, branch)
            parts = [part for part in coefficients(own, symbols.spare) if part]
            for end, found in ends.items() if parts else ():
                found += [factor for factor in factors(parts[end]) if variables(factor) == [sweep.variable]]
    return [(poly, poly in ends[-1]) for poly in distinct(ends[-1] + ends[0])]


def _eliminant(poly: Poly, branch: Branch) -> Poly:
    remaining = branch.polys
    while remaining:
        unknown, top = next(
            (v, holding[0]) for v in branch.unknowns if len(holding := [p for p in remaining if degree(p, v)]) == 1
        )
        remaining = [other for other in remaining if other is not top]
        poly = poly.resultant(top, unknown) if degree(poly, unknown) > 0 else poly
    return poly


def _inspect(sweep: Sweep, face: Face, value: Fraction) -> tuple[str, str] | None:
    """Compares the face's equilibria near the value with those much nearer, on each side."""
    scale, counts = abs(value) or sweep.high - sweep.low, []
    for side in (side for side in (-1, 1) if sweep.low < value + side * scale * _NEAR < sweep.high):
        nearer = _points(sweep, face, value + side * scale * _NEARER)
        near = _points(sweep, face, value + side * scale * _NEAR) if nearer else []
        counts.append(len(nearer))
        sizes = {state: [[point[state] for point in points] for points in (nearer, near)] for state in face.support}
        if near and (rising := [state for state, (a, b) in sizes.items() if max(a) > 10 * max(b)]):
            return "infinity", f"the branch goes to infinity in {', '.join(rising)}"
        if near and (falling := [state for state, (a, b) in sizes.items() if 10 * min(a) < min(b)]):
            limit = face_of(sweep.system, tuple(state for state in face.support if state not in falling))
            if limit is None or limit.is_singular:
                return "singular", "the branch ends in a point where the rates are undefined"
            return "boundary", f"the branch leaves the non-negative orthant, through {' = '.join(falling)} = 0"
    return ("singular", "the branch meets a zero of a denominator") if len(set(counts)) > 1 else None


def _points(sweep: Sweep, face: Face, value: Fraction) -> list[dict[str, float]]:
    own = face_of(System(sweep.system.model, {**sweep.system.values, sweep.parameter: value}), face.support)
    return [item.coordinates for item in (located_on(own) if own else ()) if item.component.kind == "point"]
