"""Where do solutions go? All answers here are numerical evidence, and none is a proof.

One orbit at a time, with the solvers of `numerics/integration`:

- `model_setup` gives a model's vector field and its equilibria at given values.
- `fate` judges from an orbit's last stretch whether it reached an equilibrium or a cycle.
- `simulation` does both for one start, and is the place to start reading. `linear_solution` is its comparison with
  the linearised system.
- `phase_portrait` does both for several starts.

Many points at a time, which the limit cycles and the two-parameter maps need too:

- `face_field` evaluates the rates and their Jacobians on one invariant face, and `faces` keeps one for each face.
- `lyapunov` finds the Lyapunov exponents of an orbit.
- `twin_orbits` integrates at many values of a parameter together, and `orbit_diagrams` sums up what it finds.
"""

from ecoepi_cli.dynamics.simulation.face_field import FaceField, LinearisedRates
from ecoepi_cli.dynamics.simulation.faces import FaceFields
from ecoepi_cli.dynamics.simulation.fate import Fate, FateKind, Motion
from ecoepi_cli.dynamics.simulation.lyapunov import ChaosVerdict, LyapunovExponents
from ecoepi_cli.dynamics.simulation.model_setup import resting_points
from ecoepi_cli.dynamics.simulation.orbit_diagrams import DEFAULT_VALUE_COUNT, OrbitDiagram, OrbitRegime, orbit_diagram
from ecoepi_cli.dynamics.simulation.phase_portrait import Portrait, portrait
from ecoepi_cli.dynamics.simulation.simulation import DEFAULT_UNTIL, Method, Simulation, SimulationOptions, simulate
