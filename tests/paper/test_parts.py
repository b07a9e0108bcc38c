"""Which analyses a paper draws on."""

import pytest
from support import model

from ecoepi_cli.errors import InputError
from ecoepi_cli.paper import USUAL_PARTS, chosen_parts, paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan


def test_parts_come_in_the_order_of_a_paper():
    assert chosen_parts(["stability,r0", "system"], Request()) == ("model", "r0", "stability")
    assert chosen_parts([], Request()) == USUAL_PARTS


def test_a_part_that_needs_a_range_says_so():
    with pytest.raises(InputError, match="needs two ranges"):
        chosen_parts(["map"], Request())


def test_only_the_chosen_parts_are_computed():
    found = paper(Plan(Request(), model=model("sir")), ("bounds",))
    assert (found.bounds.is_bounded, found.stability, found.global_stability) == (True, None, None)


def test_cycles_are_sought_where_no_equilibrium_is_stable():
    usual = paper(Plan(Request(scenario="enrichment"), model=model("rosenzweig_macarthur")))
    assert [(float(setting.values["K"]), len(found.cycles)) for setting, found in usual.cycles] == [(0.2, 1)]


def test_values_beside_a_range_hold_in_the_other_parts():
    request = Request()
    request.read(["gamma=0.25", "beta=0.1:1"])
    found = paper(Plan(request, model=model("sir")), ("numeric",), with_figures=True)
    settings = [setting for setting, _ in (*found.points, *found.runs[""])]
    assert [(setting.values["gamma"], setting.values["beta"]) for setting in settings] == [(0.25, 0.5)] * 2
