"""Steps that work with parameters as symbols."""
