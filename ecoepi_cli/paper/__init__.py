"""All the analyses that the analysis section of a paper draws on.

`contents` names the parts and holds their results. `symbolic` and `numeric` list the steps that the chosen parts need,
and `assembly` takes them in turn, offering after each a paper that is correct as far as it goes.
"""

from ecoepi_cli.paper.assembly import paper
from ecoepi_cli.paper.contents import PARTS, USUAL_PARTS, Paper, chosen_parts
from ecoepi_cli.paper.numeric import PATIENCE
