"""In the sections on equilibria and stability, every symbol is defined, and has one meaning."""

from dataclasses import fields, is_dataclass, replace

import pytest
from support import model, typed

from ecoepi_cli.formula.expression import Expr, Sym
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.render.document import Equation, MatrixBlock
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.plain import plain_text
from ecoepi_cli.render.views import local_theory
from ecoepi_cli.theory.invasion import reproduction
from ecoepi_cli.theory.local_stability import general_jacobian, stability


def parts(node):
    """Every part of a document. A matrix defines each entry that is, or may be, replaced by a name."""
    yield node
    if isinstance(node, MatrixBlock):
        entries = zip(sum(map(list, node.names), []), sum(map(list, node.rows), []))
        yield from (Equation(Sym(name), entry) for name, entry in entries if name[0] not in "FVU")
    inner = [getattr(node, field.name) for field in fields(node)] if is_dataclass(node) else node
    for part in inner if isinstance(inner, list | tuple) else ():
        yield from parts(part)


@pytest.mark.parametrize("name", ["feng_tb", "hsv2", "dengue_aquatic", "alleeherd", "wind", "fardinah"])
def test_each_symbol_has_one_definition(name):
    system, meanings = model(name), {}
    found, jacobian = stability(system), general_jacobian(system, with_polynomial=False)
    wanted = ("r0", "equilibria", "jacobian", "stability", "summary")
    everything = list(parts(list(local_theory.blocks(system, found, reproduction(system), jacobian, wanted))))
    for row in (part for part in everything if isinstance(part, Equation) and part.relation == "=="):
        if isinstance(row.left, Sym) and isinstance(row.right, Expr | Equation) and not row.left.name.endswith(STAR):
            meanings.setdefault(row.left.name, set()).add(row.right)
    assert [symbol for symbol, formulas in meanings.items() if len(formulas) > 1] == []
    starred = {part.left.name for part in everything if isinstance(part, Equation) and isinstance(part.left, Sym)}
    known = {*system.states, *system.constants, *(symbol.partition(STAR)[0] for symbol in starred), *"JMFVU"}
    known |= {row.printed.linearisation.variable for row in found.rows if row.printed}
    assert {part.name.partition(STAR)[0] for part in everything if isinstance(part, Sym)} <= known


def test_a_state_keeps_its_symbol_at_an_equilibrium():
    equations = {"xi": "1 - xi", "R": "1 - R", "S_h": "1 - S_h"}
    table = SymbolTable(replace(typed(equations), latex={"xi": "x_i"}))
    shown = [table[name] for name in ("xi_3", "R_eq0", "S_h_1", "R0", "R_xi2")]
    assert shown[:4] == ["x_i^{(3)}", "R^{0}", "S_{h}^{(1)}", r"\mathcal{R}_{0}"]
    assert shown[4].startswith(r"\mathcal{R}")


def test_the_summary_has_the_equilibria_at_which_a_rate_is_singular():
    # Near (1, 0, 0), y' <= (a*x - 1)*y and z' <= -z. At the origin, x grows.
    system = typed({"x": "x*(1 - x)", "y": "a*x*y - y - y*z/(y + z)", "z": "y*z/(y + z) - 2*z"})
    table = list(local_theory.blocks(system, stability(system), None, None, ["summary"]))[-1]
    verdicts = {plain_text(row[0]): plain_text(row[-1]) for row in table.rows}
    assert verdicts["S1"] == "unstable"
    assert verdicts["S2"] == "stable if a < 1"
