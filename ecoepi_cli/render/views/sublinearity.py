"""The proof of local stability by Krasnoselskii's sublinearity argument."""

import re
from collections.abc import Iterator

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Label,
    MatrixBlock,
    Notation,
    Vector,
    cite,
    counted,
    series,
    text,
    then,
)
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.theory.local_stability import SublinearityProof

_LETTER = re.compile(r"\{(\w)\}")
_LATEX = {
    "sum_j!=i": r"\sum_{{j \ne i}}",
    "sum_j ": r"\sum_j ",
    "_ij": "_{{ij}}",
    "_ii": "_{{ii}}",
    "Re ": r"\mathrm{{Re}}\, ",
    ">=": r"\ge",
    "<=": r"\le",
}


class WrittenSublinearity:
    """Writes the proof for one equilibrium, in letters that the document does not use."""

    def __init__(self, proof: SublinearityProof, equilibrium: str, names: Names) -> None:
        self.proof = proof
        self.point = Label(equilibrium)
        self.names = names
        namer = names.model.namer(*names.formulas)
        self.matrix = namer.new_stem("M", "G", "H", "Q")
        self.eigenvalue = Sym(namer.new_stem("lambda", "xi", "zeta", "chi"))
        self.eigenvector = namer.new_stem("z", "w", "v", "u")
        self.coordinate = namer.new_stem("x", "y", "X", "Y")
        self.slack = namer.new_stem("c", "s", "q", "h")
        self.cooperative = Notation(
            "{{" + ", ".join(str(i + 1) for i in proof.slack) + "}}",
            r"\{{" + ", ".join(str(i + 1) for i in proof.slack) + r"\}}",
        )

    def blocks(self) -> Iterator[Block]:
        """Yields the matrix, the three hypotheses, and the contradiction."""
        yield from self._matrix_blocks()
        yield from self._slack_blocks()
        yield from self._inequality_blocks()
        conclusion = text(
            "Take an index {i} in this set at which {quotient} is greatest. That quotient is not zero, so the "
            "inequality forces {no_slack}, and the same quotient at each {j} of the set with {linked}. The part of "
            "{matrix} on the set is irreducible, so {no_slack} throughout, which is a contradiction. Hence every "
            "eigenvalue has a negative real part.",
            i=_notation("i"),
            j=_notation("j"),
            quotient=self._formula("|{z}_i|/{x}_i"),
            no_slack=self._formula("{c}_i = 0"),
            linked=self._formula("{M}_ij > 0"),
            matrix=Sym(self.matrix),
        )
        yield then(*conclusion)

    def _matrix_blocks(self) -> Iterator[Block]:
        proof = self.proof
        star = self.names.star
        yield then(*text("We use Krasnoselskii's sublinearity argument{citation}.", citation=cite("hethcote1985")))
        size = len(proof.matrix)
        if proof.other_eigenvalues:
            lead = counted(
                "In the coordinates {coordinates} the Jacobian at {point} is block triangular, up to their order. The "
                "last coordinate gives the negative eigenvalue {eigenvalues}, and the block of the others is",
                "In the coordinates {coordinates} the Jacobian at {point} is block triangular, up to their order. The "
                "last coordinates give the negative eigenvalues {eigenvalues}, and the block of the others is",
                len(proof.other_eigenvalues),
                coordinates=Vector(proof.coordinates),
                point=self.point,
                eigenvalues=series(map(star, proof.other_eigenvalues)),
            )
        else:
            lead = text(
                "In the coordinates {coordinates} the Jacobian at {point} is",
                coordinates=Vector(proof.coordinates),
                point=self.point,
            )
        yield then(*lead)
        rows = [list(map(star, row)) for row in proof.matrix]
        entry_names = [[self._entry(i, j).name for j in range(size)] for i in range(size)]
        yield MatrixBlock(Sym(self.matrix), rows, entry_names)

    def _slack_blocks(self) -> Iterator[Block]:
        lead = text(
            "Let {i} and {j} run over the set {indices}, on which no entry off the diagonal is negative. Let {value} "
            "be the value of coordinate {j} at {point}, and put {slack}. The equilibrium equations give",
            i=_notation("i"),
            j=_notation("j"),
            indices=self.cooperative,
            value=self._formula("{x}_j"),
            point=self.point,
            slack=self._formula("{c}_i = -sum_j {M}_ij {x}_j"),
        )
        yield then(*lead)
        rows: list[Inline] = []
        for i, value in self.proof.slack.items():
            rows.append(Equation(Sym(f"{self.slack}{i + 1}"), self.names.star(value)))
        yield Formulas(rows)
        yield then(*text("None of these is negative, and at least one is positive."))

    def _inequality_blocks(self) -> Iterator[Block]:
        supposition = text(
            "Suppose that {equation} for a nonzero vector {vector}, with {right_half}.",
            equation=self._formula("{M} {z} = {s} {z}"),
            vector=Sym(self.eigenvector),
            right_half=self._formula("Re {s} >= 0"),
        )
        yield then(*supposition)
        for k, i in sorted(self.proof.damping.items()):
            yield then(*self._elimination(k, i))
        lead = text(
            "So in each row {i} of the set, the factor of {component} has a real part of at least {diagonal}, and",
            i=_notation("i"),
            component=self._formula("{z}_i"),
            diagonal=self._formula("-{M}_ii"),
        )
        yield then(*lead)
        yield Formulas([self._formula("-{M}_ii |{z}_i| <= sum_j!=i {M}_ij |{z}_j|")])

    def _elimination(self, k: int, i: int) -> list[Inline]:
        own, inward, outward = self._entry(k, k), self._entry(k, i), self._entry(i, k)
        damper, damped = (Sym(f"{self.eigenvector}{index + 1}") for index in (k, i))
        solved = "{} = {} {}/({} - {})"
        added = "-{} {}/({} - {})"
        return text(
            "Row {k} gives {solved}. In row {i} this adds {term} to the factor {factor} of {component}. That term has "
            "a positive real part, since {decay} and {feedback}.",
            k=k + 1,
            i=i + 1,
            solved=Notation(solved, solved, (damper, inward, damped, self.eigenvalue, own)),
            term=Notation(added, added, (outward, inward, self.eigenvalue, own)),
            factor=Notation("{} - {}", "{} - {}", (self.eigenvalue, self._entry(i, i))),
            component=damped,
            decay=Compare(own, "<", ZERO),
            feedback=Notation("{} {} < 0", "{} {} < 0", (outward, inward)),
        )

    def _entry(self, i: int, j: int) -> Sym:
        return Sym(f"{self.matrix}{i + 1}{j + 1}")

    def _formula(self, pattern: str) -> Notation:
        """Returns a formula with general indices, where {M}, {s}, {z}, {x} and {c} stand for this proof's letters."""
        letters = {
            "M": Sym(self.matrix),
            "s": self.eigenvalue,
            "z": Sym(self.eigenvector),
            "x": Sym(self.coordinate),
            "c": Sym(self.slack),
        }
        parts = tuple(letters[letter] for letter in _LETTER.findall(pattern))
        return _notation(_LETTER.sub("{}", pattern), parts)


def _notation(plain: str, parts: tuple[Inline, ...] = ()) -> Notation:
    latex = plain
    for spelling, command in _LATEX.items():
        latex = latex.replace(spelling, command)
    return Notation(plain, latex, parts)
