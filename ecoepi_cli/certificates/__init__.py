"""The steps of a proof, and their checker. Nothing here imports a prover.

`bounds` and `theorems` define the steps, which hold just what is printed. `check_bounds`, `check_theorems` and
`check_boundary` list what each step asserts, while `limit_set` keeps what the steps so far have shown. The `checker`
decides one assertion: an identity by `identities`, and an inequality at sampled points. Those come from `cases`, for
the parameters under the `premises`, and from `regions`, for the states; `numbers` and `balls` do the arithmetic.
`persistence` and `check_persistence` do the same for uniform persistence.
`roots` encloses an equilibrium that a search has found.

This is a guard and not a second proof: an inequality is tried at a few dozen points.
"""
