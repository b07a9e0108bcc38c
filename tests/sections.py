"""The sections of the project's own models, each worked out once for all the tests that read them."""

from functools import cache

from support import model

from ecoepi_cli.paper import paper
from ecoepi_cli.reading.request import Request
from ecoepi_cli.reading.settings import Plan
from ecoepi_cli.render.views.paper import blocks


@cache
def section(name, *words):
    request = Request()
    request.read(words)
    return list(blocks(paper(Plan(request, model=model(name)))))
