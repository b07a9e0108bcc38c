"""Whole scripts, as people keep them."""

from fractions import Fraction

import pytest
from support import typed

from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.input_notes import input_note_text

SIR = typed(
    {"S": "mu_h*N - beta*S*I/N - mu_h*S", "I": "beta*S*I/N - gamma*I", "R": "gamma*I - mu_h*R"},
    parameters={"beta": 9, "gamma": 9, "mu_h": 9, "N": 9},
    initial={"S": 7, "I": 7, "R": 7},
)
SCRIPTS = {
    "whole.m": """function main
clc; clear all, close all
global beta gamma
beta = 0.3; gamma = 1/10;  % Zhou's values; 50% more
mu_h = 2e-2, N = 1000
S0 = N - 1; I0 = 1; R0 = 0;
opts = odeset('RelTol', 1e-6);
[t, y] = ode45(@rates, [0 120], [S0, I0, ... the start
    R0], opts);
S = y(:,1); I = y(:,2)';
for k = 1:3
    plot(t, y(:,k)); title('beta = 5; % no');
end
end
function dy = rates(t, y)
S = y(1); I = y(2); R = y(3);
N = S + I + R;
dy = [-beta*S*I/N
      beta*S*I/N - gamma*I];
end
""",
    "vectors.m": """p = [0.3 0.1 0.02]; N = 1e3;
y0 = zeros(3,1); y0(1) = 1; y0(2) = N - 1;
tspan = linspace(0, 120, 500);
function dy = f(t, y, p)
beta = p(1); gamma = p(2); mu_h = p(3);
I = y(1); S = y(2); R = y(3);
end
""",
    "euler.m": """p = struct('beta', 0.3, 'gamma', 0.1); p.mu_h = 0.02; N = 1000;
dt = 0.1; tmax = 120;
S = zeros(1, 1200); S(1) = N - 1; I(1) = 1; R(1) = 0;
for i = 1:1199, S(i+1) = S(i) - dt*p.beta*S(i)*I(i); end
""",
    "desolve.R": """library(deSolve)
sir <- function(time, state, parameters) {
  with(as.list(c(state, parameters)), {
    N <- S + I + R
    dS <- -beta * S * I / N
    list(c(dS, dI, dR))
  })
}
1000L -> N
parms <- c(beta = 0.3,  # per day
           gamma = 1 /
             10)
parms["mu.h"] <- 0.02
out <- ode(y = c(I = 1, S = N - 1, R = 0), times = seq(from = 0, to = 120, by = 1), func = sir, parms = parms)
plot(out, main = "beta = 2")
""",
    "scipy.py": '''"""beta = 7"""
import numpy as np
from scipy.integrate import odeint

def deriv(y, t, N, beta, gamma):
    S, I, R = y
    return -beta * S * I / N, beta * S * I / N - gamma * I, gamma * I

if __name__ == "__main__":
    N = 1_000
    I0, R0 = 1, 0
    S0 = N - I0 - R0
    params = {"mu_h": 2 * 10**-2}
    y0 = S0, I0, R0
    t = np.linspace(0, 120, 160)
    S, I, R = odeint(deriv, y0, t, args=(N, 0.3, 1. / 10)).T
    print(f"{S[-1] % 2}")
''',
    "ivp.py": """beta: float = 0.3
p = dict(gamma=0.1, mu_h=np.sqrt(0.0004), N=1000)
sol = solve_ivp(f, t_span=(0, 120), y0=np.array([p["N"] - 1, 1, 0]))
""",
    "maple.mpl": """restart: with(DEtools):
beta := 0.3: gamma := 1/10; mu[h] := 0.02:  # rates
params := {N = 1000};
eq1 := diff(S(t), t) = -beta*S(t)*I(t)/N;
ics := S(0) = 999,
       I(0) = 1, R(0) = 0;
sol := dsolve({eq1, ics}, numeric, range = 0 .. 120);
""",
    "driver.py": """def rates(y, t, p, mu_h=0.02):
    i, s, r = y
    beta, gamma = p
def run(p, N, days=120):
    y0 = np.array([0.001, 0.999, 0]) * N
    return odeint(rates, y0, np.linspace(0, days, 9), (p,))
run([0.3, 0.1], N=1000)
run([0.6, 0.1], N=1000)
""",
    "lambda.py": """def rates(t, y, beta, gamma, mu_h, N): pass
values = (0.3, 0.1)
solve_ivp(lambda t, y: rates(t, y, values[0], 0.1, N=1000, mu_h=0.02), (0, 120), [999, 1, 0])
""",
    "tuple.py": """def rates(t, y, beta, gamma, mu_h, N): pass
values = (0.3, 0.1, 0.02, 1000)
solve_ivp(fun=rates, t_span=(0, 120), y0=[999, 1, 0], args=values)
""",
    "handle.m": """par = [0.3 0.1];
[t, z] = ode45(@(t, z) rates(t, z, par, 0.02, 1000), [0 120], [1 999 0]);
function dz = rates(t, z, p, mu_h, N)
I = z(1); S = z(2);
beta = p(1); gamma = p(2);
end
""",
    "driver.R": """run <- function(beta, start, times) {
  pars <- c(0.1, 0.02, sum(start))
  names(pars) <- c("gamma", "mu.h", "N")
  ode(start, times, rates, c(pars, beta = beta))
}
init <- c(I = 1, S = 999, R = 0)
run(0.3, init, times = 0:120)
""",
    "plot.mpl": """sys := diff(S(t), t) = -beta*S(t)*I(t)/N;
sys2 := subs(beta = 0.3, gamma = 0.1, sys);
J := Jacobian(sys2); eval(J, {S = 5});
sol := dsolve(eval({sys2}, [mu[h] = 0.02, N = 1000]) union {S(0) = 999, I(0) = 1, R(0) = 0}, numeric);
plots[odeplot](sol, [t, S(t)], 0 .. 120, thickness = 2);
""",
    "notebook.wl": r"""(* values *)
pars = {\[Beta] -> 0.3, \[Gamma] -> 1/10, N -> 10^3}; Subscript[\[Mu], h] = 2*^-2;
NDSolve[{S'[t] == -\[Beta] S[t] I[t], S[0] == 999, I[0] == 1, R[0] == 0}, {S, I, R}, {t, 0, 120}]
""",
}


@pytest.fixture
def plan(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return Plan(Request(params=tmp_path / name), model=SIR)

    return read


@pytest.mark.parametrize("name", SCRIPTS)
def test_values_start_and_span(plan, name):
    (setting,) = plan(name, SCRIPTS[name]).settings()
    assert setting.values == {"beta": Fraction(3, 10), "gamma": Fraction(1, 10), "mu_h": Fraction(1, 50), "N": 1000}
    assert (setting.initial, setting.until) == ({"S": 999, "I": 1, "R": 0}, 120)


def test_what_is_passed_over_is_listed(plan):
    names, lines = map(input_note_text, plan("p.m", "beta = 1;\nwidth = 3;\ndisp(beta)\nplot(1)\n").notes)
    assert (names[-6:], lines[-10:]) == ("width.", "lines 3-4.")


def test_times_that_cannot_be_read_get_a_warning(plan):
    assert "could not be read" in input_note_text(plan("p.m", "beta = 1;\node45(@f, data(:, 1), [1 2 3])").notes[0])


@pytest.mark.parametrize(
    "text",
    [
        "gamma = 0.1; R0 = 3; beta = R0*gamma;",
        "S0 = 7; I0 = 7; gamma = 0.1; R_0 = 3; beta = gamma*R_0;",
        "S0 = 7; beta = 0.3; gamma = 0.1; R0 = beta/gamma;",
        "beta = 0.3; R0 = 3; y0 = [7 7 7];",
    ],
)
def test_a_reproduction_number_is_not_the_initial_r(plan, text):
    (setting,) = plan("p.m", text).settings()
    assert (setting.initial["R"], setting.values["beta"]) == (7, Fraction(3, 10))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.m", "beta = 1;\nR0 = 3;", "line 2.*initial R or a reproduction number"),
        ("p.m", "beta = 1;\nif t > 30\n beta = 0.5;\nend", "line 3.*loop or a branch"),
        ("p.m", "for beta = 0.1:0.1:1\nend", "line 1.*loop or a branch"),
        ("p.m", "beta = 1;\nbeta = fit(data);", "line 2.*beta"),
        ("p.m", "beta = 1;\nbeta = 2;", "line 2.*given twice"),
        ("p.m", "beta = 0.3; p = [0.5 2];\nbeta = p(1);", "line 2.*given twice"),
        ("p.m", "beta = 0.1:0.1:1;", "range"),
        ("p.m", "beta = p(1);", "no value in this file"),
        ("p.m", "beta = 1; y0 = [1 2];", "2 values, for 3 states"),
        ("p.m", "I0 = 1; y0 = [I0 9 0];", "not in the order"),
        ("p.m", "beta = 1;\ny0 = [1 2 rand];", "line 2.*rand"),
        ("p.m", "beta = (1;\ngamma = 2;", "line 1.*never closed"),
        ("p.R", "beta <- 1\nf <- function(t) {\n if (t > 3)\n beta <- 2\n}", "line 4.*loop or a branch"),
        ("p.R", "beta <- 1\nif (late) beta <- 2", "line 2.*loop or a branch"),
        ("p.py", "p = dict(beta=1)\np.update(beta=2)", "given twice"),
        ("p.py", "class P:\n    beta: float = 1\np = P(beta=2)", "given twice"),
        ("p.py", "N = 7 // 2", "whole-number division"),
        ("p.py", "beta = 1\nbeta *= 2", "line 2"),
        ("p.py", "beta = 1\nfor i in x:\n    beta = 2\ngamma = 1", "line 3.*loop or a branch"),
    ],
)
def test_what_cannot_be_followed_is_refused(plan, name, text, message):
    with pytest.raises(InputError, match="(?s)" + message):
        list(plan(name, text).settings())


def test_an_initial_vector_may_hold_a_parameter(plan):
    (setting,) = plan("p.m", "N = 50;\ny0 = [N, 1, 0];").settings()
    assert setting.initial == {"S": 50, "I": 1, "R": 0}
