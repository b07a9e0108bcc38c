"""Exact results. Each package answers one question, and is used through its __init__.py."""
