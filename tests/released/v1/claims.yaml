version: 1
model: my_model
claims:
  - {name: prey, equilibrium: {S: K, I: 0, P: 0}, stable_iff: [beta*K < mu]}
  - {name: point, parameters: {beta: 0.04}, equilibrium: {S: 10.0, I: 0, P: 0}, verdict: stable}
