"""No text of a figure covers another, or a marked point. The boxes are those that Matplotlib really draws."""

import re
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import ecoepi_cli as eco
from ecoepi_cli.render.plots.point_labels import PointLabel
from ecoepi_cli.render.plots.solutions import time_series_figure
from ecoepi_cli.render.text.catalogue import speaking

PREY, PREDATOR = "juvenile_prey_in_the_refuge", "generalist_predators_outside"
TWELVE_EQUILIBRIA = {f"$E_{{{i}}}$" for i in range(12)}


def predation(x="x", y="y", **values):
    equations = {x: f"{x}*(1 - {x}/K) - {x}*{y}/(1 + {x})", y: f"{x}*{y}/(1 + {x}) - m*{y}"}
    return eco.make_model(equations, parameters={"K": 4, "m": 0.5} | values, initial={x: 1, y: 0.5})


def close_bifurcations():
    model = eco.make_model({"x": "x*(a - 1 - x)", "y": "y*(a - 1.002 - y)", "z": "z*(a - 1.004 - z)"})
    return eco.bifurcations(model, {"a": (0, 2)}).figure


def pitchfork():
    return eco.bifurcations(eco.make_model({"x": "(x - 2)*(a - 1 - (x - 2)^2)"}), {"a": (0, 2)}).figure


def close_equilibria():
    model = eco.make_model({"x": "x*(1 - x)*(x - 0.99)*(x - 0.98)", "y": "y*(0.01 - y)*(y - 1)"})
    return eco.phase(model, {}, count=2, until=5).figure


def close_equilibria_in_space():
    model = eco.make_model({"x": "x*(1 - x)*(x - 0.99)", "y": "y*(20000 - y)/20000", "z": "z*(0.02 - z)"})
    return eco.phase(model, {}, count=2, until=5).figure


def many_long_names():
    names = [f"{PREY}_{letter}" for letter in "abcdefghijkl"]
    model = eco.make_model({name: f"-{name}/{i}" for i, name in enumerate(names, 1)}, initial=dict.fromkeys(names, 1))
    return eco.simulate(model, {}, until=2).figure


def long_names_in_rows():
    run = eco.simulate(predation(PREY, PREDATOR), {"K": 4.123456, "m": 0.512345}, until=600)
    setting = replace(run._setting, varied=("K", "m", PREY), initial={PREY: 1})
    return lambda: time_series_figure([(setting, run._found)] * 3)


def many_parameters():
    losses = [f"rate_of_loss_{letter}" for letter in "abcdefghijklmnop"]
    model = eco.make_model({"x": f"1 - ({' + '.join(losses)})*x"}, parameters=dict.fromkeys(losses, 1))
    return eco.sensitivity(model, {}, of="x", samples=60).figure


def logarithmic_map():
    ranges = {"K": (0.6, 7), "m": (0.1, 0.9)}
    return eco.stability_map(predation(PREY, PREDATOR), ranges, grid=20, log=["K"]).figure


CASES = {
    "close bifurcations": close_bifurcations,
    "pitchfork": pitchfork,
    "close equilibria": close_equilibria,
    "close equilibria in space": close_equilibria_in_space,
    "many long names": many_long_names,
    "long names in rows": long_names_in_rows,
    "many parameters": many_parameters,
    "cycles": lambda: eco.cycles(predation(PREY, PREDATOR)).figure,
    "branches": lambda: eco.cycles(predation(), {"K": (0.5, 3.5)}).figure,
    "orbits": lambda: eco.orbit_diagram(predation(PREY, PREDATOR), {"K": (1.50001, 1.50009)}, grid=2, until=50).figure,
    "map": logarithmic_map,
}


@cache
def drawn(case, language):
    """The figure, and each text that reaches its canvas with its box."""
    with pytest.MonkeyPatch.context() as patch, speaking(language):
        patch.setenv("ECOEPI_LANG", language)
        make_figure = CASES[case]()
        figure = make_figure()
    texts = {}
    draw = Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            texts[text] = Text.get_window_extent(text, renderer).frozen()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        FigureCanvasAgg(figure).draw()
    return figure, texts


def written(case, language):
    return [text.get_text() for text in drawn(case, language)[1]]


@pytest.mark.parametrize("case", CASES)
def test_every_text_has_room_of_its_own(case):
    figure, texts = drawn(case, "id")  # whose words are the longer
    assert len(texts) > 8
    for (one, box), (other, other_box) in combinations(texts.items(), 2):
        assert not box.overlaps(other_box), (one, other)
    page = figure.bbox.padded(1)
    for text, box in texts.items():
        assert page.contains(*box.min), text
        assert page.contains(*box.max), text
    for legend in figure.legends:
        assert not legend.get_window_extent().count_overlaps([panel.bbox for panel in figure.axes])


@pytest.mark.parametrize(
    ("case", "names"), [("close bifurcations", {"T"}), ("close equilibria", {f"$E_{{{i}}}$" for i in range(12)})]
)
def test_every_crowded_point_keeps_its_label_and_stays_in_view(case, names):
    figure, texts = drawn(case, "id")
    for panel in figure.axes:
        labels = [text for text in panel.texts if isinstance(text, PointLabel)]
        marks = [line.get_xydata()[0] for line in panel.lines if line.get_marker() not in ("None", ".")]
        assert len(marks) >= 7
        assert names <= {label.get_text() for label in labels}
        for label in labels:
            assert not any(texts[label].contains(*panel.transData.transform(mark)) for mark in marks)


@pytest.mark.parametrize("case", CASES)
def test_indonesian_figures_have_no_decimal_point(case):
    assert not [text for text in written(case, "id") if re.search(r"\d\.\d", text)]


def test_a_pitchfork_is_named_in_either_language():
    assert {"P", "P: pitchfork", "stable", "0.50"} <= set(written("pitchfork", "en"))
    assert {"P", "P: garpu", "stabil", "0,50"} <= set(written("pitchfork", "id"))
