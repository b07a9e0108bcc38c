"""No positive solution tends to the boundary: at each equilibrium there, some absent group grows.

This lets a result pass from a limit system to the model. The limit set K is chain transitive for the limit system
(Mischaikow, Smith and Thieme, Transactions of the AMS 347 (1995) 1669-1685). So it is the attracting equilibrium if it
meets that one's basin, and otherwise lies in the invariant faces, where it can only be a single equilibrium.
"""

from collections.abc import Collection, Iterator, Mapping

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks, inverse
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Repeller
from ecoepi_cli.formula.expression import ZERO, Sym, substitute
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.cascade import linear_part, stability_needs
from ecoepi_cli.theory.global_stability.stage import Block, Stage, minimal_siphons
from ecoepi_cli.theory.global_stability.target import Needs

Point = Mapping[str, Ratio]


def repellers(stage: Stage, block: Block, positive: Collection[str]) -> tuple[tuple[Repeller, ...], Needs] | None:
    """Returns the equilibria on the invariant faces where a `positive` state is zero, and why they all repel."""
    flows = stage.flows
    if set(flows.largest_siphon(block)).isdisjoint(positive):
        return (), ()
    is_interior = all(stage.target.point[state] for state in block)
    boundary = _on_axes(stage, block) if len(block) == 2 else _on_one_face(stage, block) if is_interior else None
    if boundary is None:
        return None
    # An equilibrium that is itself on an axis must be the only one that can lie there.
    others = [p for p in boundary[0] if any(bool(p[state]) != bool(stage.target.point[state]) for state in block)]
    if len(boundary[0]) - len(others) != (not is_interior):
        return None
    found, needs = list[Repeller](), boundary[1]
    for point in others:
        options = list(_invasions(stage, block, point))
        if not options:
            return None
        repeller, more = max(options, key=lambda option: stage.target.merit(option[1]))
        found, needs = [*found, repeller], (*needs, *more)
    return tuple(found), needs


def _on_axes(stage: Stage, block: Block) -> tuple[list[Point], Needs] | None:
    """In the plane, an axis is invariant or the flow crosses it. A zero that may be negative is listed too."""
    flows, lasting = stage.flows, stage.lasting_in(block)
    has_origin = flows.largest_siphon(block) == block and not lasting
    points: list[Point] = [dict.fromkeys(block, flows.zero)] if has_origin else []
    for absent, present in (pair for pair in (block, block[::-1]) if {pair[0]} not in lasting):
        face, variable = {flows.symbols.index[absent]: 0}, flows.symbols.index[present]
        if not flows.largest_siphon([absent]):
            if flows.region.sign(flows.symbols.restrict(flows.ratios[absent], face)) != 1:
                return None
            continue
        if not (rate := flows.symbols.restrict(flows.ratios[present], face)):
            return None
        for factor, _ in flows.region.split_factors_by_sign(rate.numerator)[1]:
            if degree(factor, variable) != 1 or not flows.region.sign(coefficients(factor, variable)[1]):
                return None
            rest, lead = coefficients(factor, variable)
            points.append({absent: flows.zero, present: Ratio(-rest, lead)})
    return points, ()


def _on_one_face(stage: Stage, block: Block) -> tuple[list[Point], Needs] | None:
    """Where every invariant face lies in one, on which the other states follow a stable linear system."""
    flows = stage.flows
    siphon = next(iter(minimal_siphons(flows, block)), ())
    if not siphon or any(flows.largest_siphon(other for other in block if other != state) for state in siphon):
        return None
    rest, point = tuple(state for state in block if state not in siphon), dict.fromkeys(siphon, flows.zero)
    if not rest:
        return [point], ()
    face = Flows(
        flows.symbols, flows.region, {s: substitute(stage.rates[s], dict.fromkeys(siphon, ZERO)) for s in rest}
    )
    if (matrix := linear_part(face, rest)) is None or (needs := stability_needs(stage.target, matrix)) is None:
        return None
    inflows = [flows.symbols.restrict(face.ratios[state], dict.fromkeys(face.indices, 0)) for state in rest]
    values = [-sum((a * b for a, b in zip(row, inflows)), flows.zero) for row in inverse(matrix)]
    return [point | dict(zip(rest, values))], needs


def _invasions(stage: Stage, block: Block, point: Point) -> Iterator[tuple[Repeller, Needs]]:
    """An absent group's Jacobian J is cooperative. If it is irreducible and det(-J) < 0, a sum of them grows."""
    flows, ground = stage.flows, stage.target.ground

    def there(value: Ratio) -> Ratio:
        for state, coordinate in point.items():
            value = value.substitute(flows.symbols.index[state], coordinate)
        return value

    for group in minimal_siphons(flows, [state for state in block if not point[state]]):
        try:
            matrix = [[there(flows.ratios[row].derivative(flows.symbols.index[s])) for s in group] for row in group]
        except ZeroDivisionError:
            continue
        links = [[flows.region.sign(entry) == 1 for entry in row] for row in matrix]
        growth = -characteristic_coefficients(matrix)[-1]
        if len(diagonal_blocks(links)) == 1 and (needs := stage.target.needs([growth])) is not None:
            coordinates = tuple((Sym(state), ground.write(point[state])) for state in block)
            yield Repeller(coordinates, tuple(map(Sym, group)), ground.write(growth)), needs
