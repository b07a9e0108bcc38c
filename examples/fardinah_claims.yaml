# What the fardinah paper says, right and wrong, restated in our notation. Its E2 is disease-free and its E3 predator-free.
model: fardinah
claims:
  - {name: E0 and its stability, equilibrium: {x: 0, y: 0, z: 0}, stable_iff: [r < mu]}
  - name: E1 and its stability
    equilibrium: {x: k*(r - mu)/r, y: 0, z: 0}
    stable_iff: [delta*x < gamma + mu, alpha*x/(1 + d*x) < phi]
  - name: E2
    equilibrium: {x: phi/(alpha - d*phi), y: 0, z: (1 + d*x)*(r*(1 - x/k) - mu)/m}
  - {name: five equilibria, count: 5}
  - name: E3
    equilibrium: {x: gamma/delta, y: (k*d*mu + k*d*r - gamma*r)/(delta*(k*delta + r)), z: 0}
  - {name: point of the E1 set, scenario: prey_only, equilibrium: {x: 49.13, y: 0, z: 0}}
  - {name: point of the E3 set, scenario: predator_free, equilibrium: {x: 50.7, y: 12.36, z: 0}}
  - {name: point of the E2 set, scenario: disease_free, equilibrium: {x: 1.25, y: 0, z: 12.09}}
  - {name: the E2 set is stable, scenario: disease_free, support: [x, z], verdict: stable}
  - name: Routh-Hurwitz for a cubic
    polynomial: lambda^3 + R*lambda^2 + S*lambda + T
    stable_if: [R < 0, T > 0, (T - R*S)/R > 0]
