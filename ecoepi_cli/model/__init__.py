"""Text to model: expressions, the registry and parameter files. Knows nothing of analysis."""
