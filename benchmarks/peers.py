"""The other tools, and the checks that all give the same answers."""

import ast
import multiprocessing
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import sympy

import ecoepi_cli


def sympy_solve(name: str, cap: float) -> float | None:
    """Seconds for sympy.solve on the model's rates, or None if it passes the cap."""
    worker, start = multiprocessing.Process(target=_solve_and_compare, args=(name,)), time.perf_counter()
    worker.start()
    worker.join(cap)
    seconds = None if worker.is_alive() else time.perf_counter() - start
    if seconds and worker.exitcode:
        sys.exit(f"sympy.solve fails or disagrees on {name}")
    worker.kill()
    return seconds


def _solve_and_compare(name: str) -> None:
    model = ecoepi_cli.load_model(name)
    states = sympy.symbols(model.states)
    solutions = sympy.solve(list(model.equations.values()), states, dict=True)
    roots = np.array([[complex(own[state].subs(model.defaults)) for state in states] for own in solutions])
    theirs = [root.real for root in roots if np.abs(root.imag).max() < 1e-9 and root.real.min() > -1e-9]
    require_same_points(
        [list(point.coordinates.values()) for point in ecoepi_cli.points(model).equilibria], theirs, name
    )


def msolve_binary() -> Path | None:
    in_wheel = Path(sysconfig.get_path("platlib"), "sage_wheels", "bin", "msolve")
    found = in_wheel if in_wheel.exists() else shutil.which("msolve")
    return Path(found) if found else None


class Msolve:
    """Gets the rates' numerators, and one more equation that keeps the denominators from zero."""

    def __init__(self, binary: str, model: ecoepi_cli.Model) -> None:
        self.command, self.size = [binary, "-f", "system.ms", "-o", "roots.ms"], len(model.states)
        names = [*sympy.symbols(model.states), sympy.Symbol("inverse")]
        tops, bottoms = zip(
            *(sympy.fraction(sympy.cancel(rate.subs(model.defaults))) for rate in model.equations.values())
        )
        polys = [
            sympy.Poly(own, names).clear_denoms()[1].as_expr() for own in (*tops, names[-1] * sympy.lcm(bottoms) - 1)
        ]
        Path("system.ms").write_text(
            ",".join(map(str, names)) + "\n0\n" + ",\n".join(str(p).replace("**", "^") for p in polys)
        )

    def run(self) -> None:
        subprocess.run(self.command, check=True, capture_output=True)

    def non_negative_roots(self) -> list[list[float]]:
        self.run()
        text = re.sub(
            r"(-?\d+) / 2\^(\d+)",
            lambda m: str(float(Fraction(int(m[1]), 2 ** int(m[2])))),
            Path("roots.ms").read_text(),
        )
        roots = [
            [(low + high) / 2 for low, high in box[: self.size]] for box in ast.literal_eval(text.strip(" :\n"))[1][1]
        ]
        return [root for root in roots if min(root) > -1e-20]


def require_same_points(ours: list[Any], theirs: list[Any], name: str) -> None:
    if len(ours) != len(theirs) or not all(any(np.allclose(a, b, 1e-8, 1e-12) for b in theirs) for a in ours):
        sys.exit(f"the answers for {name} differ: {ours} and {theirs}")


def require_equilibria(path: Path, result: dict[str, Any]) -> None:
    """With no peer for these sizes, each point is substituted back, and its verdict held against NumPy."""
    model = ecoepi_cli.load_model(path)
    states, rates = sympy.symbols(model.states), sympy.Matrix(list(model.equations.values())).subs(model.defaults)
    field, slopes = (sympy.lambdify([states], own) for own in (rates, rates.jacobian(states)))
    for row in result["equilibria"]:
        point = list(row["point"].values())
        is_stable = np.linalg.eigvals(slopes(point)).real.max() < 0
        if not result["complete"] or np.abs(field(point)).max() > 1e-9 or is_stable != (row["verdict"] == "stable"):
            sys.exit(f"{row['name']} of {path} fails the check")
