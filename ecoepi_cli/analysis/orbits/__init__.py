"""Steps for following one solution through time."""
