"""Everything that `ecoepi_cli` exports."""

from ecoepi_cli.api.dynamics import phase, simulate
from ecoepi_cli.api.flows import compartments
from ecoepi_cli.api.local import (
    Equilibrium,
    Point,
    Points,
    charpoly,
    equilibria,
    jacobian,
    points,
    routh_hurwitz,
    stability,
)
from ecoepi_cli.api.models import Model, import_model, load_model, make_model
from ecoepi_cli.api.oscillations import cycles, orbit_diagram
from ecoepi_cli.api.papers import latex, verify
from ecoepi_cli.api.proofs import bounds, global_stability, next_generation, r0
from ecoepi_cli.api.scaling import nondim
from ecoepi_cli.api.sweeps import bifurcations, sensitivity, stability_map, thresholds
from ecoepi_cli.errors import InputError, LimitReached
