"""The layout of flow diagrams, measured on what Matplotlib draws, and their TikZ."""

import shutil
import subprocess
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

import ecoepi_cli as eco
from ecoepi_cli.render.flow_diagram.layout import lay_out

MODELS = {
    "branches": {
        "S": "L - b*S*(I + c*A)/N - (v + m)*S + w*R + u*V",
        "V": "v*S - (u + m)*V - s*b*V*I/N",
        "E": "b*S*(I + c*A)/N + s*b*V*I/N - (k + m)*E",
        "I": "p*k*E - (g + m + d)*I",
        "A": "(1 - p)*k*E - (h + m)*A",
        "R": "g*I + h*A - (w + m)*R",
        "B": "x*I + y*A - z*B",
    },
    "vector": {"S": "L - b*S*Y - m*S", "I": "b*S*Y - g*I", "R": "g*I - m*R", "X": "A - c*X*I", "Y": "c*X*I - n*Y"},
    "predator": {
        "S": "r*S*(1 - (S + I)/K) - b*S*I - a*S*P/(h + S)",
        "I": "b*S*I - c*I*P",
        "P": "e*a*S*P/(h + S) - d*P",
    },
    "crowd": {x: f"L - m*{x}" + "".join(f" + k{y}{x}*{y} - k{x}{y}*{x}" for y in "ABCD" if y != x) for x in "ABCD"},
    "switch": {"x": "Piecewise((a, t <= 3), (b, True)) - abs(x - 1)*x"},
}


def flows(name):
    return eco.compartments(eco.make_model(MODELS[name]))


@pytest.mark.parametrize("name", MODELS)
def test_no_label_lies_over_a_line_a_box_or_another_label(name):
    figure = flows(name).figure()
    renderer = FigureCanvasAgg(figure).get_renderer()
    (axes,) = figure.axes
    boxes = [patch.get_window_extent(renderer) for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    arrows = [patch for patch in axes.patches if isinstance(patch, FancyArrowPatch)]
    lines = [axes.transData.transform_path(arrow._path_original) for arrow in arrows]
    labels = [text.get_window_extent(renderer) for text in axes.texts[len(boxes) :]]
    assert len(labels) >= len(arrows) > 0
    assert not any(first.overlaps(second) for first, second in combinations([*labels, *boxes], 2))
    for obstacle in [*labels, *(box.padded(-2) for box in boxes)]:
        assert not any(line.intersects_bbox(obstacle, filled=False) for line in lines)
        assert figure.bbox.contains(*obstacle.min) and figure.bbox.contains(*obstacle.max)


def test_each_population_runs_from_left_to_right_in_a_row_of_its_own():
    at = {state: box.rectangle.centre for state, box in lay_out(flows("vector")._found).boxes.items()}
    assert at["S"].imag == at["I"].imag == at["R"].imag > at["X"].imag == at["Y"].imag
    assert at["S"].real < at["I"].real < at["R"].real
    assert at["X"].real < at["Y"].real


def test_a_model_that_is_too_large_has_flows_but_no_diagram():
    found = eco.compartments(eco.make_model({f"x{i}": f"-a*x{i}" for i in range(21)}))
    assert len(found.flows) == 21
    with pytest.raises(eco.InputError, match="at most 20 compartments"):
        found.tikz()


def test_the_tikz_compiles_to_one_page(tmp_path):
    if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).returncode:
        pytest.skip("TikZ is not installed")
    (tmp_path / "flows.tex").write_text(flows("branches").tikz(standalone=True))
    done = subprocess.run(["pdflatex", "-halt-on-error", "flows.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert b"(1 page" in done.stdout
    assert b"Overfull" not in done.stdout
