"""Importing the rate function of a script. Rates are compared with the same model written out by hand."""

from fractions import Fraction

import pytest

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import substitute
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.reading.importers import import_file
from ecoepi_cli.render.views.importing import import_notes

SIR = {
    "anonymous.m": """
b = 0.4; g = 1/10; S0 = 9; I0 = 1;
[t, y] = ode45(@(t, y) [-b*y(1).*y(2); b*y(1)*y(2) - g*y(2)], [0 50], [S0 I0]);
""",
    "wrapped.m": """
p = [0.1 0.4];
[t, y] = ode15s(@(t, y) sir(y, p, t), 0:50, [9; 1]);
function dy = sir(y, q, t)
  [S, I] = deal(y(1), y(2));
  g = q(1); b = q(2);
  lambda = b*I;
  dy = zeros(2, 1);
  dy(2, 1) = lambda*S ...
     - g*I;
  dy(1) = -lambda*S;
end
""",
    "named.R": """
sir <- function(time, y, p) {
  with(as.list(c(y, p)), {
    new.cases <- b*S*I
    list(c(-new.cases, new.cases - g*I), total = S + I)
  })
}
out <- ode(func = sir, y = c(S = 9, I = 1), parms = c(g = 0.1, b = 0.4), times = seq(0, 50, by = 1))
""",
    "indexed.R": """
sir <- function(t, x, p)
{
  S <- x[[1]]; I <- x[2]
  return(list(c(-p["b"]*S*I, p[["b"]]*S*I - p$g*I)))
}
values <- c(b = 0.4, g = 0.1)
out <- lsoda(c(9, 1), 0:50, sir, values)
""",
    "passed.R": """
sir <- function(t, y, p) with(as.list(c(p, y)), {
  dS <- -b*S*I
  dI <- b*S*I - g*I
  list(c(dS = dS, dI = dI))
})
solve <- function(start, f, p) {
  ode(start, 0:50, f, p)
}
solve(start = c(S = 9, I = 1), sir, c(b = 0.4, g = 0.1))
""",
    "swapped.py": """
def contact(x, z, k):
    return k*x*z
def sir(y, t, b, g):
    S, I = y
    return np.array([-contact(S, I, b), contact(S, I, b) - g*I])
g, b = 0.4, 0.1
odeint(sir, [9, 1], np.linspace(0, 50, 9), args=(g, b))
""",
    "nested.py": """
def run(b, g=0.1):
    def sir(t, y):
        dS = -b*y[0]*y[1]
        dI = -dS
        dI -= g*y[1]
        return dS, dI
    return solve_ivp(sir, (0, 50), y0=[9, 1])
run(0.4)
""",
}

STEPS = {
    "conditional.py": "def f(t, x):\n    return [-(2 if t < 30 else 5)*x[0]]",
    "returns.py": "def f(t, x):\n    if t < 10: return -2*x\n    elif t < 30:\n        return -2*x\n    return -5*x",
    "statement.m": "function d = f(t, x)\nif t < 10\n k = 2;\nelseif t < 30\n k = 2;\nelse\n k = 5;\nend\nd = -k*x;",
    "one_line.R": "f <- function(t, x, p) {\n k <- 5\n if (t < 30) k <- 2\n list(-k*x)\n}",
    "braces.R": "f <- function(t, x, p) {\n if (t < 30) {\n k <- 2\n } else {\n k <- 5\n }\n list(-k*x)\n}",
    "value.R": "f <- function(t, x, p) {\n k <- if (t < 30) 2 else 5\n list(-k*x)\n}",
}

TWO_SYSTEMS = """def growth(x, t):
    return r*x
def decay(x, t):
    return -k*x
r = 1
r = 2
k = 3
odeint(decay, 1, [0, 5])
k = 4
dxdt = r*x - 1
"""


@pytest.fixture
def imported(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text)
        return import_file(tmp_path / name, **options)

    return read


def rate_at(draft, state, time=0):
    return draft.value_at_start(substitute(draft.expand_lets(draft.rates[state]), {"t": parse_expression(str(time))}))


@pytest.mark.parametrize("name", SIR)
def test_each_way_of_writing_gives_the_same_model(imported, name):
    draft = imported(name, SIR[name]).draft
    assert draft.parameters == {"b": Fraction("0.4"), "g": Fraction("0.1")}
    assert (draft.initial, draft.until) == ({"S": 9, "I": 1}, 50)
    assert [rate_at(draft, state) for state in draft.rates] == [Fraction("-3.6"), Fraction("3.5")]


@pytest.mark.parametrize("name", STEPS)
def test_a_branch_is_a_piecewise(imported, name):
    draft = imported(name, STEPS[name]).draft
    (state,) = draft.rates
    draft.initial[state] = Fraction(1)
    assert [rate_at(draft, state, time) for time in (0, 29, 30)] == [-2, -2, -5]


def test_every_system_and_value_is_accounted_for(imported):
    solved = imported("two.py", TWO_SYSTEMS)
    said = " ".join(import_notes(solved))
    assert solved.draft.parameters == {"k": 3}
    assert "growth on line 1" in said
    assert "3 (line 7), 4 (line 9)" in said
    assert "(line 10)" in said

    other = imported("two.py", "\n" + TWO_SYSTEMS, line=2)
    assert other.draft.parameters == {"r": None}
    assert "1 (line 6), 2 (line 7)" in " ".join(import_notes(other))


@pytest.mark.parametrize(
    "setting",
    [
        "a = 1\nif c:\n    a = 2\nk = 2*a",
        "k = 1\nfor k in ks:\n    pass",
        "a = 1\na *= 2\nk = a + 1",
        "k = 1\n[k, m] = fit()",
        "p = [1, 2]\np[i] = 3\nk = 2*p[0]",
    ],
)
def test_a_value_that_may_have_changed_is_not_taken(imported, setting):
    draft = imported("a.py", f"{setting}\nodeint(lambda x, t: -k*x, 1, [0, 5])").draft
    assert draft.parameters == {"k": None}


def test_values_in_another_order_are_pointed_out(imported):
    assert "passes its g as b" in " ".join(import_notes(imported("a.py", SIR["swapped.py"])))


def test_an_argument_is_worked_out_where_it_is_passed(imported):
    solving = "def solve(k):\n    odeint(lambda x, t: -k*x, 1, [0, 5])"
    script = f"a = 1\n{solving}\ndef main():\n    b = 3\n    solve(a*b)\nmain()"
    assert imported("a.py", script).draft.parameters == {"k": 3}


def test_a_namesake_says_nothing_about_a_list_that_cannot_be_read(imported):
    script = "k <- 1\np <- fit(k)\nf <- function(t, y, p) with(as.list(c(y, p)), list(-k*x))\node(c(x = 1), 0:5, f, p)"
    assert imported("a.R", script).draft.parameters == {"k": None}


def test_rates_are_matched_by_position_as_in_desolve(imported):
    body = "dx <- -x\ndy <- 2*y\nlist(c(dy, dx))"
    model = imported("a.R", f"f <- function(t, y, p) with(as.list(y), {{\n{body}\n}})\node(c(x = 1, y = 1), 0:5, f)")
    assert rate_at(model.draft, "x") == 2
    assert "Check the order" in " ".join(import_notes(model))


def test_the_time_counts_from_the_start_of_the_span(imported):
    model = imported("a.m", "o = odeset('Events', @stop);\node45(@(t, x) t*x, [3 5], 1, o);")
    assert (rate_at(model.draft, "x"), model.draft.until) == (3, 2)
    assert "left out: the solver's option Events" in " ".join(import_notes(model))


@pytest.mark.parametrize(
    ("name", "script", "line", "cause"),
    [
        ("a.m", "function d = f(t, y)\nfor i = 1:2\nd(i) = -y(i);\nend\nend", 2, "a loop"),
        ("a.m", "function d = f(t, y)\nA = [1 2; 3 4];\nd = A*y;\nend", 2, "cannot read"),
        ("a.m", "function d = f(t, y)\nk = rate(t);\nd = -k*y;\nend", 2, "rate, which the file does not define"),
        ("a.m", "y0 = 1;\node45(@elsewhere, [0 1], y0);", 2, "not defined in this file"),
        ("a.py", "def f(t, y):\n    return -y\nsolve_ivp(f, [0, 1], [1, 2])", 3, "2 values"),
        ("a.py", "def f(t, y):\n    y[y < 0] = 0\n    return [-y[0]]", 2, "change of an item"),
        ("a.py", "def f(t, y):\n    return f(t, y)\nsolve_ivp(f, [0, 1], [1])", 2, "calls itself"),
        ("a.py", "sec = interp1d(a, b)\ndef f(t, y):\n    return -sec(t)*y", 3, "variable sec"),
        ("a.py", "def f(t, y):\n    return [y[0]*y[1]]", 1, "uses 2 states"),
        ("a.R", "f <- function(t, y, p) {\n d <- y\n - y^2\n list(d)\n}", 3, "part of no rate"),
        ("a.R", "f <- function(t, y, p) {\n list(A %*% y)\n}", 2, "cannot read"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(imported, name, script, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        imported(name, script)
    assert refusal.value.place.line == line


def test_a_dotted_name_in_a_model_gets_its_spelling():
    with pytest.raises(InputError, match="write inf_rate"):
        parse_expression("-inf.rate*S")
