"""The branch that crosses an equilibrium where an invasion number is one, and its direction.

With w and v the right and left null vectors of the Jacobian, the flow on the centre manifold is
u' = a u^2/2 + b u (p - p*), where a = sum of v_k w_i w_j d2f_k/dx_i dx_j and b = sum of v_k w_i d2f_k/dx_i dp.
Castillo-Chavez and Song, Mathematical Biosciences and Engineering 1 (2004) 361-404, theorem 4.1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.matrices import inverse
from ecoepi_cli.algebra.polynomials import TooLarge, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, add, excess, product_with_powers, size
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.reproduction_number import Resident, Strain, sign_at
from ecoepi_cli.theory.system import LONGEST, Glossary, signed_fraction, simplified


@dataclass(frozen=True)
class Crossing:
    """`direction` is the proved sign of a: -1 for a forward bifurcation and 1 for a backward one."""

    equilibrium: str
    threshold: Compare
    direction: int | None = None
    parameter: str = ""  # one with which the number rises, so that b > 0
    right: Mapping[str, Expr] = field(default_factory=dict)  # w and v by state, where they are short enough to read
    left: Mapping[str, Expr] = field(default_factory=dict)
    coefficients: tuple[Sym, ...] = ()  # the names of a and b
    given: tuple[Condition, ...] = ()  # under which the invaded equilibrium is stable just below the threshold
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    backward_if: Condition | None = None  # a > 0, at the threshold

    def nodes(self) -> list[Expr | Condition]:
        """The formulas that a statement of it shows."""
        return [
            self.threshold,
            *self.given,
            *self.right.values(),
            *self.left.values(),
            *self.coefficients,
            *filter(None, [self.backward_if]),
        ]


def crossing(
    equilibrium: str,
    strain: Strain,
    glossary: Glossary,
    given: tuple[Condition, ...],
    is_forward: bool,
    with_formulas: bool,
) -> Crossing | None:
    """For a strain that decides its block. `is_forward` says that a > 0 is ruled out already."""
    threshold = strain.compared("==")
    if threshold is None or strain.radius.threshold is None:
        return None
    found = Crossing(equilibrium, threshold, given=given)
    if is_forward:
        return replace(found, direction=-1)
    try:
        return _Manifold(strain).crossing(found, glossary, with_formulas)
    except (TooLarge, ZeroDivisionError):
        return found


class Centre:
    """The centre direction at a boundary equilibrium, where the block of the absent state `anchor` is singular."""

    def __init__(self, resident: Resident, anchor: str) -> None:
        self.resident, self.short, self.anchor = resident, resident.short, anchor
        self.symbols, self.states = self.short.symbols, self.short.system.states
        self.zeros = {self.symbols.index[s]: 0 for s in self.states if s not in self.resident.component.face.support}
        self.slopes = {
            row: {column: self.short.derivative(rate, self.symbols.index[column]) for column in self.states}
            for row, rate in self.short.rates.items()
        }

    def _at(self, value: Ratio) -> Ratio:
        return self.symbols.restrict(value, self.zeros).capped(budgets.CROSSING_TERMS)

    def _null_vector(self, rows: Sequence[Sequence[Ratio]], states: Sequence[str]) -> dict[str, Ratio]:
        """With 1 for the anchor, from all rows but that state's, which then holds at the threshold."""
        anchor = states.index(self.anchor)
        others = [i for i in range(len(states)) if i != anchor]
        solver = inverse([[rows[i][j] for j in others] for i in others]) if others else []
        zero = self.symbols.constant(0)
        found = {
            states[i]: -sum((a * rows[k][anchor] for a, k in zip(row, others)), zero) for i, row in zip(others, solver)
        }
        return {state: value for state in states if (value := found.get(state, zero + 1))}

    def vectors(self) -> tuple[dict[str, Ratio], dict[str, Ratio]]:
        """The right and left null vectors, without their zeros. May raise TooLarge or ZeroDivisionError."""
        system, states = self.short.system, self.states
        matrix = {row: [self._at(slope) for slope in slopes.values()] for row, slopes in self.slopes.items()}
        absent = [s for s in states if self.symbols.index[s] in self.zeros and s in system.directions]
        columns = [[matrix[row][states.index(column)] for row in absent] for column in absent]
        for state, total in zip((s for s in states if s not in system.directions), system.model.totals):
            matrix[state] = [self.symbols.ratio(total.formula).derivative(self.symbols.index[s]) for s in states]
        return self._null_vector(list(matrix.values()), states), self._null_vector(columns, absent)

    def curvature(self, right: Mapping[str, Ratio], left: Mapping[str, Ratio]) -> dict[tuple[str, str, str], Ratio]:
        """The coefficient of each v_k w_i w_j in a."""
        return {
            (k, i, j): value * (1 if i == j else 2)
            for k in left
            for i, j in combinations_with_replacement(right, 2)
            if (value := self._at(self.short.derivative(self.slopes[k][i], self.symbols.index[j])))
        }


class _Manifold(Centre):
    def __init__(self, strain: Strain) -> None:
        super().__init__(strain.resident, strain.radius.states[0])
        self.strain = strain

    def _parameter(self) -> tuple[int, Ratio] | None:
        """One on which only the invasion depends, and the threshold linearly; with its critical value."""
        short, gap = self.short, (self.strain.radius.threshold or self.symbols.constant(1)) - 1
        elsewhere = [*short.definitions.values(), *(self._at(rate) for rate in short.rates.values())]
        options: list[tuple[int, Ratio]] = []
        taken = short.symbols.reach(v for value in elsewhere for v in value.variables)
        for variable in range(len(short.system.parameters)):
            inside = short.symbols.reach(gap.variables & short.symbols.atoms.keys())
            if (
                degree(gap.numerator, variable) == 1
                and not degree(gap.denominator, variable)
                and variable not in taken | inside
            ):
                rest, lead = coefficients(gap.numerator, variable)
                if sign_at(short, self.resident.component, Ratio(lead, gap.denominator)) == 1:
                    options.append((variable, Ratio(-rest, lead)))
        return min(options, key=lambda option: short.region.sign(option[1]) != 1, default=None)

    def crossing(self, found: Crossing, glossary: Glossary, with_formulas: bool) -> Crossing:
        short = self.short
        if (chosen := self._parameter()) is None:
            return found
        (variable, critical), (right, left) = chosen, self.vectors()
        curvature = self.curvature(right, left)
        a = sum((value * left[k] * right[i] * right[j] for (k, i, j), value in curvature.items()), critical * 0)
        a = short.substituted(
            self.resident.in_parameters(a) or a, variable, self.resident.in_parameters(critical) or critical
        )
        found = replace(found, parameter=self.symbols.names[variable])
        if direction := sign_at(short, self.resident.component, a.capped(None)):
            return replace(found, direction=direction)
        if not a:
            return found
        growth = {
            (k, i): value
            for k in left
            for i in right
            if (value := self._at(short.derivative(self.slopes[k][i], variable)))
        }
        found = self._with_formulas(found, glossary, right, left, curvature, growth) if with_formulas else found
        facts = (
            short.ratio(short.written_out(excess(c), glossary.formulas)) for c in found.given if isinstance(c, Compare)
        )
        given = [
            fact.numerator * fact.denominator
            for fact in facts
            if not self.symbols.has_atoms(fact.numerator * fact.denominator)
        ]
        region = short.region.assuming([*self.resident.exists_if, *given])
        core = sign_deciding_part(a.numerator * a.denominator, region)
        if short.is_constant(a) and len(core) <= LONGEST and size(short.draft(Ratio(core), region)) <= 2 * LONGEST:
            return replace(found, backward_if=glossary.condition(short.positive(core, glossary, region)))
        return found

    def _with_formulas(
        self,
        found: Crossing,
        glossary: Glossary,
        right: Mapping[str, Ratio],
        left: Mapping[str, Ratio],
        curvature: Mapping[tuple[str, str, str], Ratio],
        growth: Mapping[tuple[str, str], Ratio],
    ) -> Crossing:
        """With w, v, a and b in writing, if they are short enough."""
        values = [*right.values(), *left.values(), *curvature.values(), *growth.values()]
        if sum(len(value) for value in values) > budgets.CROSSING_SIZE:
            return found
        trial = glossary.copy()
        written = iter([self.resident.write(value, trial) for value in values])
        vectors = []
        for stem, vector in ((trial.stem("w", "u"), right), (trial.stem("v", "z"), left)):
            formulas = trial.readable([next(written) for _ in vector])
            names = (f"{stem}{self.states.index(state) + 1}" for state in vector)
            vectors.append(
                {s: f if size(f) == 1 else trial.define(name, f) for s, f, name in zip(vector, formulas, names)}
            )
        w, v = vectors
        a = add(*(signed_fraction(next(written), v[k], product_with_powers([w[i], w[j]])) for k, i, j in curvature))
        b = add(*(signed_fraction(next(written), v[k], w[i]) for k, i in growth))
        suffix = "" if all(map(trial.namer.is_free, "ab")) else "_c"
        names_of = tuple(
            trial.define(wish + suffix, f) for wish, f in zip("ab", trial.readable([simplified(a), simplified(b)]))
        )
        fresh = [formula for name, formula in trial.formulas.items() if name not in glossary.formulas]
        if sum(map(size, fresh)) > budgets.CROSSING_SIZE:
            return found
        glossary.adopt(trial)
        return replace(found, right=w, left=v, coefficients=names_of)
