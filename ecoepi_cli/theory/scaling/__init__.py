"""The dimensionless form of a model, with the fewest parameters that scaling allows.

**The symmetries.** `homogeneity` reads off the `monomials` that no change of units may alter, and `symmetries` finds
every scaling that leaves them alone.

**The choice.** Each symmetry lets one product of parameters be set to 1. `preferences` lists the products that authors
choose, and `units` takes the first that are independent and bring no roots. `scales` applies both to a model.

**The new model.** `rewriting` puts the `new_names` into the formulas as they were typed, `scaled_model` gathers them,
and `check` substitutes them back. `scaled_values` converts the numbers.

`nondimensionalise` takes these steps in turn, and gives a `result`.
"""

from ecoepi_cli.theory.scaling.nondimensionalise import nondimensionalise, with_fixed_parameters
from ecoepi_cli.theory.scaling.result import ScaledForm, ScalingChoices, SubstitutionCheck
