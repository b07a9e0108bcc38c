"""The steps of a proof, and their checker. Nothing here imports a prover."""
