# What the zhou paper says, right and wrong, restated in our notation. Check it with: ecoepi verify examples/zhou_claims.yaml
model: zhou
claims:
  - {name: six kinds of equilibrium, count: 6}
  - name: disease-free state
    equilibrium: {S: K, I: 0, y: a2*K2/c2}
    stable_iff: [beta < (c*c2*K1 + c1*a2*K2)/(K*c2*K1)]
  - {name: extinction is unstable, support: [], verdict: unstable}
  - {name: prey alone is unstable, support: [S], verdict: unstable}
  - {name: predator alone is unstable, support: [y], verdict: unstable}
  - {name: predator-free state is unstable, support: [S, I], verdict: unstable}
  - name: stable point at beta = 1.1
    parameters: {beta: 1.1}
    equilibrium: {S: 1.11, I: 0.71, y: 1.2}
    verdict: stable
  - name: predator-free state
    equilibrium: {S: c/beta, I: r*(beta*K - c)/(beta*(r - beta*K)), y: 0}
  - {name: J12, jacobian: [S, I], equals: -beta*S - r*S/K}
  - {name: J22, jacobian: [I, I], equals: beta*S - c - c1*y/(I + K1) + c1*K1*y/(I + K1)^2}
  - name: coexistence is stable
    support: [S, I, y]
    stable_if: [c2/(I + K2) > c1*I/(I + K1)^2, K1 > K2]
