"""Krasnoselskii's sublinearity argument, which shows a positive equilibrium stable without a determinant.

Theorem (after Hethcote and Thieme, Mathematical Biosciences 75 (1985) 205-227). Let M be an irreducible diagonal block
of the Jacobian, in any linear coordinates. Let its indices be of two kinds, "cooperative" and "damping", such that

1. each damping k is linked with just one other index i, which is cooperative, and M_kk < 0 and M_ik M_ki < 0;
2. M_ij >= 0 for different cooperative i and j;
3. for some positive x, the sums c_i = -(sum of M_ij x_j over the cooperative j) are >= 0, and not all are zero.

Then every eigenvalue of M has a negative real part.

Proof. Let M z = s z with Re s >= 0. Then z_k = M_ki z_i/(s - M_kk), so each k adds -M_ik M_ki/(s - M_kk), whose real
part is positive, to the factor s - M_ii of z_i. Hence -M_ii |z_i| <= sum of M_ij |z_j| over the other cooperative j.
Where |z_i|/x_i is greatest, this forces c_i = 0, and the same quotient at each j with M_ij > 0. So every c_i is zero.

Here x is the equilibrium, so that c_i > 0 says that the rate is sublinear. For S' = A - b S I - m S,
E' = b S I - (k + m) E and I' = k E - g I, take the coordinates S + E, E and I. The first damps E, and c = (b I E, 0).

Condition 1 is what makes the argument sound. A feedback through two or more stages can have a negative real part, and
with three stages of immunity the endemic equilibrium does lose its stability.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations, product

from ecoepi_cli.algebra.matrices import inverse, irreducible_blocks
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, Sym, add
from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.local_stability import budgets
from ecoepi_cli.theory.local_stability.entries import jacobian_on

_Sums = Mapping[int, tuple[int, ...]]  # for each state that gives way to a sum of states, the terms of the sum


@dataclass(frozen=True)
class SublinearityProof:
    """The theorem's hypotheses at one equilibrium. Indices are positions in `coordinates`.

    Attributes:
        coordinates: states and sums of states. Those of the block come first.
        matrix: the block M.
        damping: the cooperative index of each damping one.
        slack: c_i for each cooperative index, simplified by the equilibrium equations.
        other_eigenvalues: the negative diagonal entry of each coordinate outside the block.
    """

    coordinates: tuple[Expr, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    damping: Mapping[int, int]
    slack: Mapping[int, Expr]
    other_eigenvalues: tuple[Expr, ...]


def sublinearity_proof(component: EquilibriumComponent) -> SublinearityProof | None:
    """Returns a proof that these interior equilibria are stable, or None if none is found."""
    try:
        search = _SublinearitySearch(component)
        for sums in islice(search.changes_of_coordinates(), budgets.SUBLINEAR_COORDINATES):
            proof = search.proof_in(sums)
            if proof:
                return proof
    except (TooLarge, ZeroDivisionError):
        pass
    return None


class _SublinearitySearch:
    def __init__(self, component: EquilibriumComponent) -> None:
        self.component = component
        self.system = component.face.system
        self.states = list(self.system.independent_directions)
        self.indices = range(len(self.states))
        self.jacobian = jacobian_on(component.face)
        self.zero = self.system.symbols.constant(0)

    def changes_of_coordinates(self) -> Iterator[_Sums]:
        """Yields ways to replace each susceptible class by a sum in whose rate the incidence cancels."""
        choices = [self._sums_for(*pair) for pair in self._infections()]
        for chosen in product(*choices):
            sums: dict[int, tuple[int, ...]] = {}
            for choice in chosen:
                sums |= choice
            yield sums

    def _infections(self) -> Iterator[tuple[int, int]]:
        """Yields each uninfected class with the infected one that gains all of its nonlinear loss."""
        is_infected = [state in self.system.model.infected for state in self.states]
        for source, target in product(self.indices, repeat=2):
            if is_infected[source] or not is_infected[target] or self._is_constant(self.jacobian[source]):
                continue
            if self._is_constant(self._row_of_sum((source, target))):
                yield source, target

    def _sums_for(self, susceptible: int, infected: int) -> list[_Sums]:
        """The pair's sum serves where immunity lasts, and the total where it wanes. Standard incidence needs both."""
        pair = (susceptible, infected)
        choices: list[_Sums] = [{susceptible: pair}]
        population = self._population(pair)
        if len(population) > len(pair):
            choices.append({susceptible: population})
            choices.append({susceptible: pair, population[-1]: population})
        return choices

    def _population(self, pair: tuple[int, int]) -> tuple[int, ...]:
        """Returns the pair with further classes, such that the rate of their total depends on it alone. Else ()."""
        linear = [i for i in self.indices if i not in pair and self._is_constant(self.jacobian[i])]
        if len(linear) > budgets.SUBLINEAR_CLASSES:
            return ()
        for count in range(len(linear) + 1):
            for further in combinations(linear, count):
                members = (*pair, *further)
                row = self._row_of_sum(members)
                if all(row[j] == (row[pair[0]] if j in members else self.zero) for j in self.indices):
                    return members
        return ()

    def _row_of_sum(self, members: Sequence[int]) -> list[Ratio]:
        return [sum((self.jacobian[i][j] for i in members), self.zero) for j in self.indices]

    def _is_constant(self, row: Sequence[Ratio]) -> bool:
        variables = set().union(*(entry.variables for entry in row))
        return self.system.symbols.with_inner_variables(variables).isdisjoint(self.system.state_variables)

    def proof_in(self, sums: _Sums) -> SublinearityProof | None:
        """Tests the hypotheses in these coordinates. Every diagonal block but one must be a single negative entry."""
        matrix = self._jacobian_in(sums)
        larger = [block for block in irreducible_blocks(matrix) if len(block) > 1]
        if len(larger) != 1:
            return None
        block = larger[0]
        outside = [i for i in self.indices if i not in block]
        damping = self._damping(matrix, block, sums)
        cooperative = [i for i in block if i not in damping]
        if not sums.keys().isdisjoint(cooperative):
            return None
        links = [matrix[i][j] for i, j in permutations(cooperative, 2) if matrix[i][j]]
        if not self._are_positive([*links, *(-matrix[i][i] for i in outside)]):
            return None
        slack = {i: self._slack(matrix[i], i, cooperative) for i in cooperative}
        if not any(slack.values()) or not self._are_positive([value for value in slack.values() if value]):
            return None

        rows = []
        for i in block:
            rows.append(tuple(self._write(matrix[i][j]) for j in block))
        return SublinearityProof(
            coordinates=tuple(self._coordinate(sums.get(i, (i,))) for i in (*block, *outside)),
            matrix=tuple(rows),
            damping={block.index(k): block.index(i) for k, i in damping.items()},
            slack={block.index(i): self._write(value) for i, value in slack.items()},
            other_eigenvalues=tuple(self._write(matrix[i][i]) for i in outside),
        )

    def _jacobian_in(self, sums: _Sums) -> list[list[Ratio]]:
        """Returns T J T^-1, where T takes the states to the new coordinates."""
        members = [sums.get(i, (i,)) for i in self.indices]
        change = []
        for terms in members:
            change.append([self.zero + 1 if j in terms else self.zero for j in self.indices])
        columns = list(zip(*inverse(change)))
        matrix = []
        for terms in members:
            row = self._row_of_sum(terms)
            matrix.append([sum((a * b for a, b in zip(row, column) if b), self.zero) for column in columns])
        return matrix

    def _damping(self, matrix: list[list[Ratio]], block: Sequence[int], sums: _Sums) -> dict[int, int]:
        """Returns the indices that meet the first hypothesis, each with the index that it damps."""
        damping: dict[int, int] = {}
        for k in sorted(block, key=lambda index: index not in sums):  # a sum cannot be cooperative, so it comes first
            linked = [i for i in block if i != k and (matrix[i][k] or matrix[k][i])]
            if len(linked) != 1 or linked[0] in damping:
                continue
            i = linked[0]
            if self._are_positive([-matrix[k][k], -matrix[i][k] * matrix[k][i]]):
                damping[k] = i
        return damping

    def _slack(self, row: Sequence[Ratio], i: int, cooperative: Sequence[int]) -> Ratio:
        """Returns c_i. The state's rate is zero at the equilibrium, and adding it cancels the linear terms."""
        slack = self.system.ratios[self.states[i]]
        for j in cooperative:
            slack = slack - row[j] * self.system.symbols.generators[self.states[j]]
        return slack

    def _are_positive(self, values: Sequence[Ratio]) -> bool:
        """Signs that are plain to see are read first, since a search for the others takes time."""
        evident = [self.system.symbols.evident_sign(value) for value in values]
        if 0 in evident or -1 in evident:
            return False
        hidden = [value for value, sign in zip(values, evident) if sign is None]
        if any(len(value) > budgets.SUBLINEAR_TERMS for value in hidden):
            return False
        return all(self.component.signs.sign(value) == 1 for value in hidden)

    def _coordinate(self, members: Sequence[int]) -> Expr:
        return add(*(Sym(self.states[i]) for i in sorted(members)))

    def _write(self, value: Ratio) -> Expr:
        return self.system.writer.ratio(value)
