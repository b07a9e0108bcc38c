"""Models of any size, as registry entries."""

import random
from typing import Any


def food_chain(size: int) -> dict[str, Any]:
    """Holling II, with rates that fall up the chain so that every level can persist."""
    eaten = {i: f"a{i}*x{i - 1}*x{i}/(1 + h{i}*x{i - 1})" for i in range(2, size + 1)}
    equations = {"x1": "r*x1*(1 - x1/K)"} | {f"x{i}": f"e{i}*{flow} - d{i}*x{i}" for i, flow in eaten.items()}
    parameters = {"r": 2.0, "K": 10.0}
    for i, flow in eaten.items():
        equations[f"x{i - 1}"] += f" - {flow}"
        parameters |= {f"a{i}": 1 / i, f"h{i}": 0.05 * i, f"e{i}": 0.8, f"d{i}": 0.5 / i**2}
    return {"equations": equations, "parameters": {name: f"{value:.3g}" for name, value in parameters.items()}}


def lotka_volterra(size: int) -> dict[str, Any]:
    """Dense and weakly competitive: the hardest case, since every one of the 2^n faces has an equilibrium."""
    chooser, indices = random.Random(size), range(1, size + 1)
    equations = {f"x{i}": f"x{i}*(r{i} - " + " - ".join(f"a{i}_{j}*x{j}" for j in indices) + ")" for i in indices}
    parameters = {f"r{i}": chooser.uniform(0.8, 1.2) for i in indices}
    parameters |= {f"a{i}_{j}": 1 if i == j else chooser.uniform(0.01, 0.1) for i in indices for j in indices}
    return {"equations": equations, "parameters": {name: f"{value:.3g}" for name, value in parameters.items()}}
