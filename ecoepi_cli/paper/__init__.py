"""All the analyses that the analysis section of a paper draws on.

`contents` names the parts that a section may have, and holds the results. A part may need several analyses, and one
analysis may serve several parts. So `symbolic` and `numeric` list the `steps` that the chosen parts need, one for each
analysis. `assembly` takes them in turn, and offers before each a paper that is correct as far as it goes.
`scaled` makes the plan of a section on the dimensionless form.
"""

from ecoepi_cli.paper.assembly import paper
from ecoepi_cli.paper.contents import PARTS, USUAL_PARTS, Paper, PartName, chosen_parts
from ecoepi_cli.paper.numeric import LONGEST_RUN_FACTOR
from ecoepi_cli.paper.scaled import scaled_plan
