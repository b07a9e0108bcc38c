"""The rules that hold across the source: on imports, sentences, kinds of model, and where stability is judged."""

import ast
import inspect
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module

import pytest
from support import ENVIRONMENT, ROOT, TESTS

import ecoepi_cli
from ecoepi_cli.model.kinds import ModelKind, accepted_kinds

SOURCE = ROOT / "ecoepi_cli"
# Each may import only those before it.
LAYERS = """
    errors limits watcher formula model reading algebra numerics certificates theory dynamics verification paper render
    api cli
""".split()  # noqa: SIM905
THEORY = """
    system scaling root_search boundedness equilibria singular_points reproduction_number existence local_stability
    at_values invasion piecewise global_stability persistence thresholds compartments
""".split()  # noqa: SIM905
DYNAMICS = ["simulation", "bifurcation", "limit_cycles", "two_parameter", "sensitivity"]
QUESTIONS = {"theory": THEORY, "dynamics": DYNAMICS}
ANALYSES = [*(f"{layer}/{name}" for layer, names in QUESTIONS.items() for name in names), "verification", "paper"]
FORBIDDEN = {
    "formula": {"flint", "click", "rich"},
    "model": {"flint", "click", "rich"},
    "reading": {"flint", "click", "rich"},
    "algebra": {"formula", "model", "reading", "sympy", "click", "rich"},
    "certificates": {"reading", "click", "rich"},
    "numerics": {"model", "reading", "sympy", "click", "rich"},
    **dict.fromkeys(("theory", "dynamics", "verification", "paper"), {"click", "rich", "matplotlib", "pathlib"}),
    "render": {"algebra", "flint", "click"},
    "cli": {"flint", "sympy", "scipy"},
}


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def files(folder):
    return [*(SOURCE / folder).rglob("*.py"), *SOURCE.glob(f"{folder}.py")]


def imports(folder):
    """Each importing file with the parts of an imported module's name."""
    for path in files(folder):
        names = [node.module for node in nodes(path) if isinstance(node, ast.ImportFrom)]
        names += [alias.name for node in nodes(path) if isinstance(node, ast.Import) for alias in node.names]
        yield from ((path, name.removeprefix("ecoepi_cli.").split(".")) for name in names)


@pytest.mark.parametrize("layer", LAYERS)
def test_layers(layer):
    banned = {*LAYERS[LAYERS.index(layer) + 1 :], *FORBIDDEN.get(layer, ())}
    assert [(path.name, parts) for path, parts in imports(layer) if parts[0] in banned] == []


@pytest.mark.parametrize("layer", QUESTIONS)
def test_a_question_uses_only_those_before_it(layer):
    order = QUESTIONS[layer]
    assert sorted(path.stem for path in (SOURCE / layer).iterdir() if not path.name.startswith("_")) == sorted(order)
    for position, question in enumerate(order):
        used = {parts[1] for _, parts in imports(f"{layer}/{question}") if parts[0] == layer and parts[1:]}
        assert used.isdisjoint(order[position + 1 :]), question


@pytest.mark.parametrize("package", [name for name in ANALYSES if (SOURCE / name).is_dir()])
def test_an_analysis_is_described_tested_and_used_through_its_init(package):
    assert ast.get_docstring(nodes(SOURCE / package / "__init__.py")[0])
    assert list((TESTS / package).glob("test_*.py"))
    inner = [path for path, parts in imports("") if "/".join(parts).startswith(package + "/")]
    assert [path.name for path in inner if not path.is_relative_to(SOURCE / package)] == []


def test_the_checker_takes_only_arithmetic_from_algebra():
    used = {parts[1] for _, parts in imports("certificates") if parts[0] == "algebra"}
    assert used <= {"polynomials", "ratio", "matrices", "routh_hurwitz", "linear_solving"}


def test_formula_has_no_import_cycle():
    """An import inside a function or under TYPE_CHECKING counts like any other."""
    modules = {f"ecoepi_cli.formula.{path.stem}": path for path in files("formula")}
    imported = {module: set() for module in modules}
    for module, path in modules.items():
        for node in nodes(path):
            if isinstance(node, ast.Import):
                imported[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path.name} has a relative import"
                imported[module].add(node.module)
                imported[module].update(f"{node.module}.{alias.name}" for alias in node.names)
    order = list(TopologicalSorter(imported).static_order())  # raises CycleError, which names the circle
    assert order.index("ecoepi_cli.formula.expression") < order.index("ecoepi_cli.formula.sympy_bridge")


def test_nothing_is_executed():
    names = {getattr(node, "id", None) or getattr(node, "attr", None) for path in files("") for node in nodes(path)}
    assert names.isdisjoint({"eval", "exec", "sympify", "parse_expr", "lambdify"})


@pytest.mark.parametrize("command", ["stability", "r0", "bounds", "latex"])
def test_symbolic_work_waits_for_no_heavy_library(command):
    call = [sys.executable, "-X", "importtime", "-m", "ecoepi_cli", command, "model=seirs"]
    done = subprocess.run(call, env=ENVIRONMENT, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert loaded.isdisjoint({"sympy", "numpy", "scipy", "matplotlib"})


def test_the_public_names_exist_and_are_documented():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in ecoepi_cli.__all__ if not getattr(ecoepi_cli, name) or f"`{name}" not in manual] == []


# Sentences

SEVERAL_WORDS = re.compile(r"[A-Za-z]{2,}[,:;]? [A-Za-z]{2,}")
PARTS_OF_AN_ERROR = {"message", "hint"}  # the names of variables that are filled and then raised


def belongs_to_an_error(node):
    match node:
        case ast.Raise() | ast.Assert():
            return True
        case ast.FunctionDef(name=name, returns=returns):
            return name.endswith("_in_message") or (returns is not None and ast.unparse(returns) == "InputError")
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AugAssign(target=ast.Name(id=name)):
            return name in PARTS_OF_AN_ERROR or name == "_IN_MESSAGES"
    return False


def strings_outside_docstrings_and_errors(node):
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or belongs_to_an_error(node):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from strings_outside_docstrings_and_errors(child)


# Codes of two words, which JSON and claims files use. They are values of a Literal or an Enum, and no prose.
RELEASED_CODES = {
    "globally stable", "imaginary pair", "invariant set", "long period", "never stable", "no sample", "not bounded",
    "not found", "not invariant", "not proved", "not rational", "not settled", "not smooth", "zero eigenvalue",
}  # fmt: skip


@pytest.mark.parametrize("layer", ["certificates", "theory", "dynamics", "verification", "paper"])
def test_a_sentence_stands_only_in_a_docstring_or_an_error(layer):
    phrases = []
    for path in files(layer):
        for text in strings_outside_docstrings_and_errors(nodes(path)[0]):
            if SEVERAL_WORDS.search(text) and text not in RELEASED_CODES:
                phrases.append((path.name, text))
    assert phrases == []


# Kinds of model


def analyses_called_by_questions():
    """The functions that api/questions.py imports from an analysis at the moment of calling them."""
    for function in nodes(SOURCE / "api/questions.py")[0].body:
        if not isinstance(function, ast.FunctionDef):
            continue
        for statement in ast.walk(function):
            if isinstance(statement, ast.ImportFrom):
                imported = [getattr(import_module(statement.module), alias.name) for alias in statement.names]
                yield from (item for item in imported if inspect.isfunction(item))


def test_every_analysis_declares_its_kinds_of_model():
    analyses = list(analyses_called_by_questions())
    assert len(analyses) >= 20
    assert [analysis.__name__ for analysis in analyses if not accepted_kinds(analysis)] == []


NOT_ANALYSES = {"import_model", "load_model", "make_model"}
PUBLIC_ANALYSES = [name for name in ecoepi_cli.__all__ if name.islower() and name not in NOT_ANALYSES]
FURTHER_ARGUMENTS = {
    "bifurcations": {"values": {"beta": (0.1, 1)}},
    "orbit_diagram": {"values": {"beta": (0.1, 1)}},
    "stability_map": {"values": {"beta": (0.1, 1), "gamma": (0.1, 1)}},
    "thresholds": {"parameter": "beta"},
}


@pytest.mark.parametrize("name", PUBLIC_ANALYSES)
def test_a_public_analysis_refuses_a_delay(name, tmp_path, monkeypatch):
    delayed = ecoepi_cli.load_model("sir")
    delayed._inner = replace(delayed._inner, kind=ModelKind.DELAY)
    # The search for conserved totals would refuse it first, and so hide an analysis that does not.
    monkeypatch.setattr("ecoepi_cli.api.arguments.with_totals", lambda model: model)
    arguments = FURTHER_ARGUMENTS.get(name, {})
    if name == "verify":
        claims = tmp_path / "claims.yaml"
        claims.write_text("claims: [{name: free, equilibrium: {S: Lambda/mu, I: 0, R: 0}}]")
        arguments = {"claims": claims}
    with pytest.raises(ecoepi_cli.InputError, match="consists of delay differential equations"):
        getattr(ecoepi_cli, name)(model=delayed, **arguments)


# Stability is judged in one place


def files_that_use(is_wanted):
    """The source files that import such a name, or read it from a module or an object."""
    found = set()
    for path in files(""):
        names = [node.attr for node in nodes(path) if isinstance(node, ast.Attribute)]
        names += [node.name for node in nodes(path) if isinstance(node, ast.alias)]
        if any(map(is_wanted, names)):
            found.add(path.relative_to(SOURCE).as_posix())
    return found


def test_eigenvalues_are_computed_in_one_place():
    assert files_that_use(re.compile(r"eig(vals)?[hs]?|eigvalsh").fullmatch) == {
        "numerics/eigenvalues.py",
        "theory/at_values/spectra.py",  # Arb's, in more digits than a float has
    }


def test_routh_hurwitz_verdicts_come_from_one_place():
    """Whoever judges stability asks for a verdict or for the quantities, and so never needs their parts."""
    assert files_that_use({"hurwitz_determinant", "lienard_chipart", "routh_column"}.__contains__) == {
        "dynamics/bifurcation/critical_points.py",  # two minors tell a neutral saddle from a Hopf point
        "theory/at_values/at_values.py",  # the determinants are printed
        "theory/local_stability/characteristic.py",  # Routh's array is printed
    }
