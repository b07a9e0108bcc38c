"""What can be said of a model whose rates switch where the states cross a surface?

`pieces` cuts the orthant into pieces, in each of which the rates are smooth. `piece_by_piece` runs any local analysis
on the smooth model of each piece. `locating` says whether an equilibrium of that model lies in the piece, and
`filtering` keeps those that do. `naming` gives them their names in the whole model, and `merging` joins the lists.

Stability on a switching surface is not analysed.
"""

from ecoepi_cli.theory.piecewise.merging import ON_SURFACES, merge_pieces, points_across_pieces
from ecoepi_cli.theory.piecewise.piece_by_piece import by_pieces, is_piecewise
from ecoepi_cli.theory.piecewise.results import LocalResult, PieceResult, PiecewiseResult, SomeLocalResult
