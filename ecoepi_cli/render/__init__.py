"""Results to terminal text, JSON, CSV, LaTeX and figures. Knows nothing of how they were computed."""
