"""Reads a model's equations as flows between compartments.

`terms` multiplies the equations out, and writes any choice of their terms as the author did. `matching` pairs the
losses of one state with the gains of another, and `mismatches` finds the pairs that nearly match. `flows` gathers the
terms into the arrows of a diagram, which `results` describes.
"""

from ecoepi_cli.theory.compartments.flows import compartments
from ecoepi_cli.theory.compartments.results import Compartments, Flow, FlowKind, Mismatch

__all__ = ["Compartments", "Flow", "FlowKind", "Mismatch", "compartments"]
