"""Steps for proving or refuting what a paper says."""
