"""The titles and descriptions of models. The catalogues hold those of the built-in models; a user's stay as written."""

from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.text.catalogue import translated


def authors_words(model: Model, written: str) -> str:
    """Returns a title, source or description from the model's file, translated if the model is a built-in one."""
    if model.is_built_in:
        return translated(written)
    return written
