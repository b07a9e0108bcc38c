"""Steps that work at given parameter values."""
