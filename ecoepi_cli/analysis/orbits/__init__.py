"""Where do solutions go?

`compiled` evaluates the rates. For one orbit, `vector_field` chooses coordinates, `pieces` cuts the rates at their
switches, `steppers` and `integrators` follow them, and `fate` judges the last stretch. `simulation` does so for one
start, and `phase_space` for several. For many points at once there is a `face_field` on each of the `faces`, and
`radau` gives transfer matrices; `lyapunov` and `maxima` use them, as do the cycles and maps.
"""

from ecoepi_cli.analysis.orbits.arrays import Array
from ecoepi_cli.analysis.orbits.face_field import FaceField, Linearised
from ecoepi_cli.analysis.orbits.faces import Faces
from ecoepi_cli.analysis.orbits.fate import Fate
from ecoepi_cli.analysis.orbits.lyapunov import Exponents
from ecoepi_cli.analysis.orbits.maxima import DEFAULT_VALUES, OrbitDiagram, orbit_diagram
from ecoepi_cli.analysis.orbits.phase_space import Portrait, portrait
from ecoepi_cli.analysis.orbits.radau import Radau, paired
from ecoepi_cli.analysis.orbits.simulation import DEFAULT_UNTIL, Run, Simulation, resting_points, simulate
from ecoepi_cli.analysis.orbits.steppers import Method
