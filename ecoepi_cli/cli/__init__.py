"""Thin click commands, imported only when they run."""
