"""At which values of one parameter does an equilibrium bifurcate, in symbols?

`sites` puts an equilibrium in terms of the parameter and at most one unknown. `solving` and `writing` solve a threshold
for the parameter there, which gives one of the `places`; `factors` does so for a Hurwitz quantity. `transcritical`,
`folds` and `hopf` each propose their thresholds, with the quantities that a proof needs. `witnesses` and
`certificates` show that a threshold can be met, and `formulas` lists those that can.
"""

from ecoepi_cli.theory.thresholds.formulas import critical_values
from ecoepi_cli.theory.thresholds.results import (
    CriticalValue,
    CriticalValues,
    Doubt,
    Hopf,
    Quantity,
    SaddleNode,
    Threshold,
    Transcritical,
    Type,
)
