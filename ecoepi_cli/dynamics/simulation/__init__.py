"""Where do solutions go?

`compiled` evaluates the rates. For one orbit, `vector_field` chooses coordinates, `pieces` cuts the rates at their
switches, `steppers` and `integrators` follow them, and `fate` judges the last stretch. `simulation` does so for one
start, and `phase_space` for several. For many points at once there is a `face_field` on each of the `faces`, and
`radau` gives transfer matrices; `lyapunov` and `maxima` use them, as do the cycles and maps.
"""

from ecoepi_cli.dynamics.simulation.arrays import Array
from ecoepi_cli.dynamics.simulation.face_field import FaceField, Linearised
from ecoepi_cli.dynamics.simulation.faces import Faces
from ecoepi_cli.dynamics.simulation.fate import Fate
from ecoepi_cli.dynamics.simulation.lyapunov import Exponents
from ecoepi_cli.dynamics.simulation.maxima import DEFAULT_VALUES, OrbitDiagram, orbit_diagram
from ecoepi_cli.dynamics.simulation.phase_space import Portrait, portrait
from ecoepi_cli.dynamics.simulation.radau import Radau, paired
from ecoepi_cli.dynamics.simulation.simulation import DEFAULT_UNTIL, Run, Simulation, resting_points, simulate
from ecoepi_cli.dynamics.simulation.steppers import Method
