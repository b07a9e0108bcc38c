"""General numerical methods, in floating point. They know no ecology, and they prove nothing.

- `newton` solves a system of equations, from many starts at once.
- `differences` gives it the Jacobians, where no formulas for them are at hand.
- `continuation` follows a curve of solutions, with `newton` as its corrector.
- `eigenvalues` says whether a Jacobian is stable.
- `regular_splitting` checks a splitting F - V, and gives the spectral radius of F V^-1.
- `location` finds the special point between two points of such a curve, where a test function is zero.
- `runs` cuts such a curve into the parts along which something stays the same.
- `compiled` evaluates the same formulas many times, quickly.
- `integration` solves initial value problems.
- `radau` solves linear differential equations on many steps at once, for transfer matrices and for collocation.
- `arrays` names the types of NumPy's arrays.

Import from these modules directly. This file imports none of them, so that nobody waits for NumPy without need.
"""
