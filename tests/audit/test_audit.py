"""The audit's first seeds, and that its checks notice a false statement."""

import json

import pytest
from support import long_except

from audit.case import Case
from audit.checks import usual
from audit.running import audit, audit_all

SEEDS = long_except(range(8), range(64))  # eight seeds give each check a turn
# These have functions, or an assumption such as p <= 1.
FURTHER = long_except([10001, 10002], [10001, 10002, 10004, 10005, 10017, 10020, 10022, 10063, 10078])
BACKWARD = {
    "equations": {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I - c*I/(1 + a*I)"},
    "infected": ["I"],
    "parameters": {"L": "1", "b": "0.25", "m": "0.2", "g": "0.3", "c": "1", "a": "10"},
    "initial": {"S": "1", "I": "1"},
}


@pytest.mark.parametrize("seed", SEEDS)
def test_no_statement_is_false(seed, tmp_path):
    reports = list(audit(Case(seed, tmp_path), usual(seed)))
    assert [finding for report in reports for finding in report.findings] == []
    assert any(report.checked for report in reports)


@pytest.mark.parametrize("seed", FURTHER)
def test_no_statement_is_false_with_functions_or_at_an_equality(seed, tmp_path):
    reports = list(audit(Case(seed, tmp_path), ["rows", "points", "r0", "bounds", "global"]))
    assert [finding for report in reports for finding in report.findings] == []
    assert all(report.checked for report in reports[:-1])


def test_a_bound_that_is_false_only_at_the_equality_is_noticed(tmp_path):
    model = {
        "equations": {"x": "L - (2 - p)*x"},
        "assumptions": ["p <= 1"],
        "parameters": {"L": "1", "p": "0.5"},
        "initial": {"x": "1"},
    }

    class Falsified(Case):
        def data(self, *words):
            return super().data(*words) | {"bounds": {"x": "L/(1 - p)"}, "strict": []}

    (report,) = audit(Falsified(0, tmp_path, model), ["bounds"])
    assert [finding.split(":")[0] for finding in report.findings] == ["bound has a value"]


def test_a_theorem_that_is_false_only_at_the_equality_is_noticed(tmp_path):
    """At p = 1 the prey has no crowding, and solutions circle for ever."""
    model = {
        "equations": {"x": "r*x - (1 - p)*c*x^2 - x*y", "y": "x*y - d*y"},
        "assumptions": ["p <= 1"],
        "parameters": {"r": "1", "p": "0.5", "c": "1", "d": "1"},
        "initial": {"x": "1", "y": "1"},
    }

    class Falsified(Case):
        def data(self, name, *words):
            data = super().data(name, *words)
            if name != "global":
                return data
            interior = super().data("stability")["equilibria"][-1]["name"]
            theorem = {"equilibrium": interior, "method": "", "if": [], "domain": [], "definitions": {}}
            return {"stars": {"x": "x_star", "y": "y_star"}, "theorems": [theorem]}

    (report,) = audit(Falsified(0, tmp_path, model), ["global"])
    (finding,) = report.findings
    assert finding.startswith("theorem on orbit")
    assert " p=1 " in finding


def scaled(entry, key, factor=0.9):
    entry[key] = f"{factor}*({entry[key]})" if isinstance(entry[key], str) else factor * entry[key]


@pytest.mark.parametrize(
    ("check", "command", "falsify", "kind"),
    [
        ("rows", "stability", lambda data: data["equilibria"].pop(), "rows are complete"),
        ("rows", "stability", lambda data: scaled(data["equilibria"][0]["coordinates"], "S"), "row exists"),
        ("rows", "stability", lambda data: data["equilibria"][0].update(verdict="stable"), "row stability"),
        ("rows", "stability", lambda data: data["equilibria"][1]["positive_roots"].update(at_most=0), "root count"),
        ("points", "stability", lambda data: data["equilibria"].pop(), "points are complete"),
        ("points", "stability", lambda data: data["equilibria"][0].update(verdict="unstable"), "point verdict"),
        ("linear", "routh-hurwitz", lambda data: scaled(data["equilibria"][0], "charpoly"), "characteristic"),
        ("r0", "r0", lambda data: scaled(data["r0"][0], "expression", 1e-3), "threshold formula"),
        ("bounds", "bounds", lambda data: scaled(data["bounds"], "S"), "bound at rest"),
        ("bounds", "bounds", lambda data: data["steps"][0].update(rate_at_most="-1e3"), "bound step"),
        ("sweep", "bifurcation", lambda data: data["intervals"][0]["verdicts"].pop("E0"), "sweep interval"),
        ("sweep", "bifurcation", lambda data: scaled(data["bifurcations"][0], "value"), "bifurcation point"),
        ("thresholds", "bifurcation", lambda data: scaled(data["thresholds"][0], "expression"), "threshold"),
        ("verify", "verify", lambda data: [claim.update(status="proved") for claim in data["claims"]], "false claim"),
        ("verify", "verify", lambda data: [claim.update(status="refuted") for claim in data["claims"]], "true claim"),
    ],
)
def test_a_falsified_result_is_noticed(tmp_path, check, command, falsify, kind):
    class Falsified(Case):
        def data(self, name, *words):
            data = json.loads(self.text(name, *words, form="json"))
            if name == command:
                falsify(data)
            return data

    (report,) = audit(Falsified(0, tmp_path, BACKWARD), [check])
    assert any(finding.startswith(kind) for finding in report.findings), report


def test_falsified_text_is_noticed(tmp_path):
    class Falsified(Case):
        def text(self, *words, form="table"):
            text = super().text(*words, form=form)
            return text.replace(" < ", " > ") if form == "table" else text

    (report,) = audit(Falsified(0, tmp_path, BACKWARD), ["text"])
    assert any(finding.startswith("text stability") for finding in report.findings)


@pytest.mark.skipif("sys.platform != 'linux'", reason="it forks")
def test_a_model_that_runs_out_of_time_is_no_finding(tmp_path):
    (report,) = audit_all([3], tmp_path, ["rows"], limit=1e-4, jobs=1)
    assert (report.seconds, report.findings) == (None, [])
