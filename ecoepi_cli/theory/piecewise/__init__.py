"""What can be said of a model whose rates switch where the states cross a surface?

`pieces` cuts the orthant into regions in which the rates are smooth. `results` runs any local analysis on each, and
keeps what `sides` places in that region; `naming` names it, and `merging` joins the lists. Stability on a surface is
not analysed.
"""

from ecoepi_cli.theory.piecewise.merging import ON_SURFACES, merged, points_anywhere
from ecoepi_cli.theory.piecewise.results import Found, Local, Part, Pieces, by_pieces, is_piecewise
