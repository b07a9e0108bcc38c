"""The proof of the conditions at a point where a rate is 0/0."""

from collections.abc import Iterator, Sequence
from string import ascii_letters

from ecoepi_cli.formula.expression import ONE, ZERO, Condition, Expr, Sym, add, mul, neg, power, sub, substitute
from ecoepi_cli.model.definition import Model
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
    say,
    series,
    text,
    then,
)
from ecoepi_cli.theory.singular_points import Direction, FiniteTimeExtinction, GrowingState, ProofInProportions


def growing_state_sentence(growing: GrowingState, point: Label) -> list[Inline]:
    """Why the point is unstable, and attracts no positive solution."""
    state = Sym(growing.state)
    bound = Notation("{}'/{} >= {} + o(1)", r"{}'/{} \geq {} + o(1)", (state, state, growing.rate))
    return text(
        "Indeed, near {point} we have {bound} with {positive}, so {state} grows exponentially for as long as a "
        "positive solution stays there.",
        point=point,
        bound=bound,
        positive=Equation(growing.rate, ZERO, ">"),
        state=state,
    )


def proof_in_proportions(proof: ProofInProportions, point: Label, model: Model) -> Iterator[Block]:
    """The leading system, its form in proportions, the directions, and then each stated case."""
    writer = _ProofText(proof, point, model)
    yield from writer.leading_system()
    yield from writer.proportions()
    yield from writer.directions()
    yield from writer.stability()
    yield from writer.instability()
    yield from writer.open_set()


def extinction_proof(found: FiniteTimeExtinction, point: Label, model: Model) -> Iterator[Block]:
    """Why the prey reaches zero in finite time from an open set, and the solution then tends to the point."""
    taken = {*model.states, *model.constants, *model.lets}
    large = _unused_letter("MLQ", taken)
    small = _unused_letter("ckq", taken)
    root = _unused_letter("uzw", taken)
    prey, predator = Sym(found.prey), Sym(found.predator)
    lead = text(
        "Since the exponent {exponent} is below one, there are positive constants {large} and {small} such that, near "
        "{point},",
        exponent=found.exponent,
        large=large,
        small=small,
        point=point,
    )
    yield then(*lead)
    loss = mul(small, power(prey, found.exponent), predator)
    prey_bound = Equation(_primed(prey), sub(mul(large, prey), loss), "<=")
    predator_bound = Equation(_primed(predator), neg(mul(large, predator)), ">=")
    yield Formulas([prey_bound, predator_bound])

    remainder = sub(ONE, found.exponent)
    root_rate = mul(remainder, sub(mul(large, root), mul(small, predator)))
    sentences = text(
        "While {prey} is positive, {definition} therefore satisfies {bound}. Fix a time so short that the solutions "
        "from a small neighbourhood of {point} stay near it, and that {predator} keeps half of its initial value. If "
        "{ratio} is small enough at first, which is an open condition, then {root} reaches zero within that time. "
        "From then on {extinct}. In that invariant set {point} is asymptotically stable, so the solution tends to it.",
        prey=prey,
        definition=Equation(root, power(prey, remainder)),
        bound=Equation(_primed(root), root_rate, "<="),
        point=point,
        predator=predator,
        ratio=Notation("{}/{}", "{}/{}", (root, predator)),
        root=root,
        extinct=Equation(prey, ZERO),
    )
    yield then(*sentences)


def _unused_letter(wishes: str, taken: set[str]) -> Sym:
    """Returns the first free letter, and adds it to those `taken`."""
    letter = next(letter for letter in wishes + ascii_letters if letter not in taken)
    taken.add(letter)
    return Sym(letter)


def _primed(symbol: Inline) -> Notation:
    return Notation("{}'", "{}'", (symbol,))


def _applied(function: Inline, argument: Inline) -> Notation:
    return Notation("{}({})", "{}({})", (function, argument))


def _supposing(conditions: Sequence[Condition]) -> list[Inline]:
    if not conditions:
        return text("Take any parameter values.")
    return text("Let {conditions}.", conditions=series(conditions))


class _ProofText:
    def __init__(self, proof: ProofInProportions, point: Label, model: Model) -> None:
        self.proof = proof
        self.point = point
        self.states = tuple(map(Sym, proof.leading))
        self.others = [Sym(state) for state in model.states if state not in proof.leading]
        self.taken = {*model.states, *model.constants}
        self.total = self._new_letter("nPT")
        self.share = self._new_letter("zuw")
        self.growth = self._new_letter("GgQ")
        self.turning = self._new_letter("HhU")
        self.matrix = self._new_letter("BML")
        self.roots = [self._root(position) for position in range(1, len(proof.directions) + 1)]

    def _new_letter(self, wishes: str) -> Sym:
        return _unused_letter(wishes, self.taken)

    def _root(self, position: int | str) -> Notation:
        return Notation(f"{{}}_{position}", f"{{}}_{{{{{position}}}}}", (self.share,))

    def _rate_at(self, root: Inline) -> Notation:
        return _applied(self.growth, root)

    def _slope_at(self, root: Inline) -> Notation:
        return _applied(_primed(self.turning), root)

    def _in_share(self, formula: Expr) -> Expr:
        return substitute(formula, {self.states[1].name: self.share})

    def leading_system(self) -> Iterator[Block]:
        lead = text(
            "Near {point}, up to terms that are {small}, the equations for {states} are the homogeneous system",
            point=self.point,
            small=Notation("o({})", "o({})", (add(*self.states),)),
            states=series(self.states),
        )
        yield say(*lead)
        yield Formulas([Equation(_primed(Sym(state)), rate) for state, rate in self.proof.leading.items()])
        rows = self.proof.face_jacobian
        if not rows:
            return
        lead = text(
            "With {states} kept at zero, the Jacobian of the remaining equations at {point} is",
            states=series(self.states),
            point=self.point,
        )
        yield then(*lead)
        if len(rows) == 1:
            yield Formulas([Equation(self.matrix, rows[0][0])])
        else:
            positions = range(1, len(rows) + 1)
            names = [[f"{self.matrix.name}{i}{j}" for j in positions] for i in positions]
            yield MatrixBlock(self.matrix, rows, names)

    def proportions(self) -> Iterator[Block]:
        total, share = self.total, self.share
        lead = text(
            "In the total {total} and the proportion {share}, the homogeneous system becomes {total_rate} and "
            "{share_rate}, where",
            total=Equation(total, add(*self.states)),
            share=Equation(share, Notation("{}/{}", "{}/{}", (self.states[1], total))),
            total_rate=Equation(_primed(total), Notation("{} {}", "{} {}", (total, self._rate_at(share)))),
            share_rate=Equation(_primed(share), _applied(self.turning, share)),
        )
        yield then(*lead)
        growth = Equation(self._rate_at(share), self._in_share(self.proof.growth))
        turning = Equation(_applied(self.turning, share), self._in_share(self.proof.turning))
        yield Formulas([growth, turning])

    def directions(self) -> Iterator[Block]:
        lead = text(
            "The characteristic directions are the roots of {turning} with {range}, and {growth} gives the growth rate "
            "along each. The only possible ones are",
            turning=self.turning,
            range=self._within(self.share),
            growth=self.growth,
        )
        yield then(*lead)
        for root, direction in zip(self.roots, self.proof.directions):
            rows = [
                Equation(root, direction.share),
                Equation(self._rate_at(root), direction.rate),
                Equation(self._slope_at(root), direction.slope),
            ]
            yield Formulas(rows, "." if root is self.roots[-1] else ";")
        if self.proof.face_is_unstable_if or any(d.leaves_if or d.arrives_if for d in self.proof.directions):
            yield then(*self._blow_up())

    def _within(self, share: Inline) -> Notation:
        return Notation("0 <= {} <= 1", r"0 \leq {} \leq 1", (share,))

    def _blow_up(self) -> list[Inline]:
        root = self._root("i")
        eigenvalues: list[Inline] = [self._rate_at(root), self._slope_at(root)]
        sentences = text(
            "In the variables {variables} the full system extends smoothly to {no_total}, where {point} is replaced by "
            "one equilibrium for each direction {root}; this is the blow-up of the point{citation}.",
            variables=Vector((*self.others, self.total, self.share)),
            no_total=Notation("{} = 0", "{} = 0", (self.total,)),  # a set, and no definition
            point=self.point,
            root=root,
            citation=cite("dumortier2006"),
        )
        if self.proof.face_jacobian:
            spectrum = text(
                "The Jacobian there is block triangular, with the eigenvalues {eigenvalues} and those of {matrix}.",
                eigenvalues=series(eigenvalues, ""),
                matrix=self.matrix,
            )
        else:
            spectrum = text(
                "The Jacobian there is triangular, with the eigenvalues {eigenvalues}.", eigenvalues=series(eigenvalues)
            )
        return [*sentences, " ", *spectrum]

    def _face_is_stable(self) -> Iterator[Block]:
        size = len(self.proof.face_jacobian)
        if size:
            sentence = counted(
                "The eigenvalue {matrix} is negative.",
                "The eigenvalues of {matrix} have negative real parts, by the Routh–Hurwitz criterion.",
                size,
                matrix=self.matrix,
            )
            yield then(*sentence)

    def stability(self) -> Iterator[Block]:
        for decay in self.proof.decays:
            yield say(*_supposing(decay.conditions))
            yield from self._face_is_stable()
            if decay.per_head is None:
                sentence = text(
                    "By the values above, {growth} is negative in each characteristic direction.", growth=self.growth
                )
                yield then(*sentence)
                continue
            lead = text(
                "By the values above, {growth} is negative in each characteristic direction on an axis. Along any "
                "other, the ratio of {states} is constant, so {growth} equals the growth per head of {part}, which is",
                growth=self.growth,
                states=series(self.states),
                part=add(*map(Sym, decay.states)),
            )
            yield then(*lead)
            yield Formulas([Equation(decay.per_head, ZERO, "<")])
        if self.proof.decays:
            sentence = text(
                "In the homogeneous system {share} is monotone and tends to a root of {turning}, so {total} decays "
                "exponentially. That system therefore has a homogeneous Lyapunov function, which still decreases when "
                "the smaller terms are restored{citation}. Hence {point} is locally asymptotically stable.",
                share=self.share,
                turning=self.turning,
                total=self.total,
                citation=cite("rosier1992"),
                point=self.point,
            )
            yield then(*sentence)

    def _in_range(self, root: Inline, direction: Direction) -> list[Inline]:
        """Returns what must be checked before a root is used, if it is not always a direction."""
        if direction.is_certain:
            return []
        return [Notation("0 < {} < 1", "0 < {} < 1", (root,))]

    def instability(self) -> Iterator[Block]:
        for conditions in self.proof.face_is_unstable_if:
            yield say(*_supposing(conditions))
            sentence = text(
                "Then {matrix} has an eigenvalue with positive real part, so {point} is unstable even with {states} at "
                "zero.",
                matrix=self.matrix,
                point=self.point,
                states=series(self.states),
            )
            yield then(*sentence)
        for root, direction in zip(self.roots, self.proof.directions):
            signs = [*self._in_range(root, direction), Equation(self._rate_at(root), ZERO, ">")]
            for conditions in direction.leaves_if:
                yield say(*_supposing(conditions))
                sentence = text(
                    "Then {signs}. By the unstable manifold theorem{citation}, a non-negative solution with {positive} "
                    "leaves {point} in the direction {root}, so {point} is unstable.",
                    signs=series(signs),
                    citation=cite("perko2001"),
                    positive=Equation(self.total, ZERO, ">"),
                    point=self.point,
                    root=root,
                )
                yield then(*sentence)

    def open_set(self) -> Iterator[Block]:
        for root, direction in zip(self.roots, self.proof.directions):
            signs = self._in_range(root, direction)
            signs += [Equation(self._rate_at(root), ZERO, "<"), Equation(self._slope_at(root), ZERO, "<")]
            for conditions in direction.arrives_if:
                yield say(*_supposing(conditions))
                yield then(*text("Then {signs}.", signs=series(signs)))
                yield from self._face_is_stable()
                sentence = text(
                    "So the equilibrium at {root} is a sink: every positive solution that starts near {point}, with "
                    "{share} near {root}, tends to {point}.",
                    root=root,
                    point=self.point,
                    share=self.share,
                )
                yield then(*sentence)
