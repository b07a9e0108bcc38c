"""Times the cycle branches of two models beside AUTO, in process and at the same accuracy.

    python -m venv /some/folder && /some/folder/bin/pip install xpplab
    python benchmarks/cycles.py --auto /some/folder/bin/python

AUTO is GPL, so it stays in an environment of its own, where this file runs again as the peer. Both answers are held
against shooting. AUTO gets its start for nothing, and the fastest of a grid of settings that is as accurate as ours.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

CASES = {"zhou": ("beta", "2", "8"), "hastings_powell": ("b1", "2", "2.3")}  # the second includes a period doubling
MESHES, STEPS = (10, 15, 20, 30, 50), (0.1, 0.3)  # AUTO's NTST and DSMAX
LEAST_POINTS = 20  # on a branch, for it to be drawn as a curve; ours has more
REPEATS = 3


def fastest(work: Callable[[], Any]) -> tuple[float, Any]:
    """Returns the least CPU time of a few runs, and the result."""
    times = []
    for _ in range(REPEATS):
        start, result = time.process_time(), work()
        times.append(time.process_time() - start)
    return min(times), result


def run_auto(job: dict[str, Any]) -> list[dict[str, Any]]:
    """In the peer's environment: for each setting, the time of the periodic branch and its last cycle in the range."""
    import xpplab

    runs = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ode").write_text(job["ode"])
        for mesh, step in product(MESHES, STEPS):
            seconds = []
            for _ in range(REPEATS):
                model = xpplab.load(Path(folder, "model.ode"))
                ends = {"parmin": job["low"], "parmax": job["high"], "nmax": 2000, "npr": 2000, "normmax": 1e6}
                exact = {"epsl": 1e-7, "epsu": 1e-7, "epss": 1e-7}
                steady = model.auto.equilibria(job["parameter"], ds=0.01, dsmax=0.05, ntst=mesh, **ends, **exact)
                start = time.process_time()
                branch = model.auto.continue_from(steady.first("HB"), "periodic", ds=0.01, dsmax=step)
                seconds.append(time.process_time() - start)
            last = [point for point in branch if point.value <= job["high"]][-1]
            found = {"value": last.value, "period": last.period, "start": list(last.u0.values())}
            found |= {"seconds": min(seconds), "points": len(branch), "setting": f"NTST {mesh}, DSMAX {step}"}
            runs.append(found | {"doublings": [point.value for point in branch.special("PD")]})
    return runs


class Shooting:
    """The reference: Newton's method on the flow and its variational equation, by DOP853 at 1e-12."""

    def __init__(self, model: Any, parameter: str) -> None:
        import sympy

        fixed = {name: value for name, value in model.defaults.items() if str(name) != parameter}
        states, self.formulas = sympy.symbols(model.states), sympy.Matrix(list(model.equations.values())).subs(fixed)
        arguments = [states, sympy.Symbol(parameter)]
        self.rates = sympy.lambdify(arguments, list(self.formulas))
        self.slopes = sympy.lambdify(arguments, self.formulas.jacobian(states))

    def cycle(self, value: float, period: float, start: Any) -> tuple[float, Any]:
        """Returns the period and the multipliers."""
        from scipy.integrate import solve_ivp

        point, size = np.array(start, float), len(start)

        def both(_: float, z: Any) -> Any:
            return np.append(self.rates(z[:size], value), self.slopes(z[:size], value) @ z[size:].reshape(size, size))

        for _ in range(4):
            end = solve_ivp(both, (0, period), np.append(point, np.eye(size)), "DOP853", rtol=1e-12, atol=1e-14).y[
                :, -1
            ]
            monodromy, flow = end[size:].reshape(size, size), np.array(self.rates(end[:size], value))
            matrix = np.block([[monodromy - np.eye(size), flow[:, None]], [flow, 0]])
            change = np.linalg.solve(matrix, np.append(point - end[:size], 0))
            point, period = point + change[:-1], period + change[-1]
            if np.abs(change).max() < 1e-9:
                break
        return period, np.linalg.eigvals(monodromy)

    def doubling(self, value: float, period: float, start: Any) -> float:
        """Returns the value at which a multiplier is -1, from one that is already close."""
        here, there = (self.cycle(value + step, period, start)[1].real.min() + 1 for step in (0, 1e-6))
        return value + 1e-6 * here / (here - there)


def compare(name: str, peer: str) -> bool:
    """Prints one model's line, and returns whether we took no longer."""
    from fractions import Fraction

    import ecoepi_cli
    from ecoepi_cli.dynamics.bifurcation import bifurcations
    from ecoepi_cli.dynamics.limit_cycles.branch_switching import starts_at_hopf
    from ecoepi_cli.dynamics.limit_cycles.continuation import follow_branch
    from ecoepi_cli.dynamics.limit_cycles.over_range import main_window
    from ecoepi_cli.dynamics.simulation import FaceFields
    from ecoepi_cli.reading.registry import builtin_registry
    from ecoepi_cli.theory.at_values import equilibria_at

    (parameter, *ends), model = CASES[name], builtin_registry().model(name)
    (low, high), reference = map(float, ends), Shooting(ecoepi_cli.load_model(name), parameter)
    sweep = bifurcations(model, model.defaults, parameter, *map(Fraction, ends))
    hopf = next(event for event in sweep.events if event.form.kind == "hopf")

    def branch() -> Any:
        (start,) = starts_at_hopf(FaceFields(model, model.defaults, [parameter]), hopf.value, hopf.point)
        return follow_branch(start, main_window(low, high), lambda _: False, lambda: None)

    def start_of(solved: Any) -> tuple[float, float, Any]:
        return solved.curve.value, solved.cycle.period, solved.populations(solved.curve.positions[-1, -1])

    with np.errstate(all="ignore"):
        seconds, path = fastest(branch)
    doublings = [reference.doubling(*start_of(located.solved)) for located in path.bifurcations]

    def error(value: float, period: float, start: Any, found: list[float]) -> float:
        gaps = [abs(ours / right - 1) for ours, right in zip(found, doublings)]
        return max([abs(period / reference.cycle(value, period, start)[0] - 1), *gaps, len(found) != len(doublings)])

    ours = error(*start_of(path.solved[-1]), [located.bifurcation.cycle.value for located in path.bifurcations])
    at_low = equilibria_at(model, {**model.defaults, parameter: Fraction(ends[0])}).points
    near = next(point for point in at_low if point.verdict == "stable").coordinates.values()
    lines = [f"par {parameter}={low}", *(f"init {state}={value}" for state, value in zip(model.states, near))]
    lines += [f"{state}'={formula}" for state, formula in zip(model.states, reference.formulas)]
    job = {"ode": "\n".join([*lines, "done", ""]), "parameter": parameter, "low": low, "high": high}
    done = subprocess.run(
        [peer, __file__, "--peer"], input=json.dumps(job), capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"AUTO failed:\n{done.stderr}")
    print(f"{name}: ecoepi {seconds:.3f} s, {len(path.cycles)} cycles, error {ours:.0e}")
    runs = sorted(json.loads(done.stdout.splitlines()[-1]), key=lambda run: run["seconds"])
    best = None
    for run in (run for run in runs if run["points"] >= LEAST_POINTS):
        theirs = error(run["value"], run["period"], run["start"], run["doublings"])
        best = (theirs, run) if best is None or theirs < best[0] else best
        if theirs <= ours:
            break
    assert best, "AUTO found no branch"
    theirs, run = best
    note = "" if theirs <= ours else "; no setting was as accurate"
    print(f"  AUTO {run['seconds']:.3f} s, {run['points']} cycles, error {theirs:.0e} ({run['setting']}{note})")
    print(f"  ratio {seconds / run['seconds']:.2f}")
    return seconds <= run["seconds"]


def main() -> int:
    if sys.argv[1:] == ["--peer"]:
        print("\n" + json.dumps(run_auto(json.load(sys.stdin))))
        return 0
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--auto", required=True, metavar="PYTHON", help="an interpreter that has xpplab")
    peer = parser.parse_args().auto
    return 0 if all([compare(name, peer) for name in CASES]) else 1  # noqa: C419 - both are to be printed


if __name__ == "__main__":
    sys.exit(main())
