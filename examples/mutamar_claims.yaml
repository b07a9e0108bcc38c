# What the mutamar paper says, held against the system as printed. The first three claims belong to another sign:
# see ecoepi verify examples/mutamar_claims.yaml model=mutamar_plus
model: mutamar
claims:
  - {name: eigenvalue with predators only, support: [S], eigenvalues: [K*alpha1 + beta1]}
  - {name: predators alone are unstable, support: [S], verdict: unstable}
  - name: interior point
    support: [S, X, Y]
    equilibrium: {S: K*(mu*alpha1 - alpha2*beta1 + beta2)/beta2}
  - {name: predator-free point, scenario: centre, equilibrium: {S: 0, X: 0.2, Y: 16}}
  - {name: orbits approach it, scenario: centre, support: [X, Y], verdict: stable}
