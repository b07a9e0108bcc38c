"""That the checks of cycles, maps and sensitivity pass a true output, and notice a falsified one."""

import json
from functools import cache

import pytest

from audit.case import Case
from audit.running import audit

MODELS = {
    "loop": {  # the cycles end in a heteroclinic loop at m = 0.538
        "equations": {"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "y*(x - m)"},
        "parameters": {"m": "0.58"},
        "initial": {"x": "0.6", "y": "0.1"},
    },
    "fold": {  # the radius about (2, 2) solves m - 1 = Q^2 - Q, which folds at m = 3/4
        "equations": {"x": "(x - 2)*(m - 1 + Q - Q^2) - (y - 2)", "y": "(y - 2)*(m - 1 + Q - Q^2) + (x - 2)"},
        "let": {"Q": "(x - 2)^2 + (y - 2)^2"},
        "parameters": {"m": "1.05"},
        "initial": {"x": "2.1", "y": "2"},
    },
    "incidence": {  # the origin is singular, and stable where b < d
        "equations": {"S": "b*S - 3*S*I/(S + I) - d*S - S^2", "I": "3*S*I/(S + I) - (d + 1)*I"},
        "parameters": {"b": "2", "d": "1.5"},
        "initial": {"S": "1", "I": "1"},
    },
    "harvest": {  # c changes only the speed
        "equations": {"x": "c*x*(K - x/(1 + q))"},
        "parameters": {"c": "1", "K": "1", "q": "1"},
        "initial": {"x": "1"},
    },
}


@pytest.fixture(scope="module")
def case_of(tmp_path_factory):
    """One case for each model, so that each command is computed once."""

    @cache
    def case(model):
        return Case(0, tmp_path_factory.mktemp(model), MODELS[model])

    return case


def each_cycle(change):
    def falsify(data):
        for cycle in data["branches"][0]["cycles"]:
            cycle.update(change(cycle))

    return falsify


def each_region(change):
    def falsify(data):
        for region in data["regions"]:
            region["stable"] = change(region["stable"])

    return falsify


def call_the_loop_homoclinic(data):
    data["branches"][0]["end"].update(type="homoclinic", equilibria=["E1"])


def move_the_curves(data):
    for curve in data["curves"]:
        curve["values"]["d"] = [0.9 * value for value in curve["values"]["d"]]


@pytest.mark.parametrize(
    ("model", "check", "falsify", "kind"),
    [
        ("loop", "cycles", each_cycle(lambda cycle: {"period": 0.9 * cycle["period"]}), "cycle closes"),
        ("loop", "cycles", each_cycle(lambda cycle: {"period": 0.9 * cycle["period"]}), "cycles start"),
        ("loop", "cycles", each_cycle(lambda _: {"multipliers": [[1, 0], [1.5, 0]]}), "cycle multiplier"),
        ("loop", "cycles", each_cycle(lambda _: {"stable": False}), "cycle stability"),
        ("loop", "cycles", call_the_loop_homoclinic, "kind of loop"),
        ("fold", "cycles", lambda data: data["bifurcations"].clear(), "fold of cycles is listed"),
        ("fold", "cycles", lambda data: data["bifurcations"].clear(), "change of stability is listed"),
        ("incidence", "map", each_region(lambda names: [*names, "E0"]), "map cell"),
        ("incidence", "map", each_region(lambda names: list(set(names) - {"S1"})), "map lists singular points"),
        ("incidence", "map", move_the_curves, "map curve"),
        ("harvest", "sensitivity", lambda data: data.update(value=0.9 * data["value"]), "sensitivity value"),
        ("harvest", "sensitivity", lambda data: data["indices"].update(K=0.9), "index of a coordinate"),
        ("harvest", "sensitivity", lambda data: data["directions"].update(q="falls"), "direction"),
        ("harvest", "sensitivity", lambda data: data["directions"].update(c="rises"), "direction"),
        ("harvest", "sensitivity", lambda data: data["prcc"].update(K=0.3), "rank correlation"),
    ],
)
def test_a_falsified_result_is_noticed(case_of, monkeypatch, model, check, falsify, kind):
    case = case_of(model)

    def falsified(name, *words):
        data = json.loads(case.text(name, *words, form="json"))
        falsify(data)
        return data

    monkeypatch.setattr(case, "data", falsified)
    (report,) = audit(case, [check])
    assert any(finding.startswith(kind) for finding in report.findings), report


@pytest.mark.parametrize(
    ("model", "check"), [("loop", "cycles"), ("fold", "cycles"), ("incidence", "map"), ("harvest", "sensitivity")]
)
def test_the_true_result_passes(case_of, model, check):
    (report,) = audit(case_of(model), [check])
    assert report.checked
    assert report.findings == []
