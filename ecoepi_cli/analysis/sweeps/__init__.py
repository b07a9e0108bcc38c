"""Steps for following equilibria as parameters change."""
