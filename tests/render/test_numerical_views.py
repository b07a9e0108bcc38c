"""What the views of results at given values say, against calculations by hand."""

import pytest
from support import run

# The equilibrium (1, 1) has a Hopf point at a = 1/3 or at a = 2/3, where the growth rate g changes sign. In polar
# coordinates round it, r' = r*(g + s*r^2), so the cycle r^2 = -g/s lies where g and s have opposite signs.
HOPF = """
equations:
  x: ({g} + {s}*((x - 1)^2 + (y - 1)^2))*(x - 1) - (y - 1)
  y: ({g} + {s}*((x - 1)^2 + (y - 1)^2))*(y - 1) + (x - 1)
parameters: {{a: 0.5}}
"""


def printed(folder, model, *words):
    (folder / "m.yaml").write_text(model)
    done = run(*words, "model=m.yaml", cwd=folder)
    assert done.returncode == 0, done.stderr
    return " ".join(done.stdout.split())


@pytest.mark.parametrize(
    ("growth", "cubic", "value", "cycle", "side"),
    [
        ("(a - 1/3)", "(-1)", "1/3", "a stable cycle", "above"),
        ("(2/3 - a)", "(-1)", "2/3", "a stable cycle", "below"),
        ("(a - 1/3)", "1", "1/3", "an unstable cycle", "below"),
        ("(2/3 - a)", "1", "2/3", "an unstable cycle", "above"),
    ],
)
def test_a_hopf_point_has_its_exact_value_and_the_side_of_its_cycle(tmp_path, growth, cubic, value, cycle, side):
    text = printed(tmp_path, HOPF.format(g=growth, s=cubic), "bifurcation", "a=0.1:0.9")
    assert f"At a = {value}, the" in text
    assert f"{cycle} of small amplitude just {side} this value" in text.replace(" exists", "")


def test_a_short_coordinate_is_a_fraction_and_a_long_one_a_decimal(tmp_path):
    model = "equations: {x: a - 45*x, y: a - 45001*y}\nparameters: {a: 17}"
    text = printed(tmp_path, model, "stability", "a=17")
    assert f"17/45 {17 / 45001:.6g} stable" in text


def test_a_cycle_is_not_called_stable_if_a_third_direction_repels(tmp_path):
    planar = HOPF.format(g="(a - 1/3)", s="(-1)")
    text = printed(tmp_path, planar.replace("parameters:", "  z: z - 1\nparameters:"), "bifurcation", "a=0.1:0.9")
    assert "an oscillation of small amplitude exists just above this value" in text
    assert "a stable cycle" not in text
