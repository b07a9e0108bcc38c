# What the holling3 paper says, right and wrong, restated in our notation.
model: holling3
claims:
  - name: J11
    jacobian: [x, x]
    equals: r - 2*r*x/k - 2*a*m*x*y/(a + x^2)^2 - 2*b*n*x*z/(b + x^2)^2
  - {name: J12, jacobian: [x, y], equals: -m*x^2/(a + x^2)}
  - {name: J13, jacobian: [x, z], equals: -n*x^2/(b + x^2)}
  - {name: J21, jacobian: [y, x], equals: 2*a*m*x*y/(a + x^2)^2}
  - {name: J22, jacobian: [y, y], equals: m*x^2/(a + x^2) - mu - delta*z - e1}
  - {name: J23, jacobian: [y, z], equals: -delta*y}
  - {name: J31, jacobian: [z, x], equals: 2*b*n*x*z/(b + x^2)^2}
  - {name: J32, jacobian: [z, y], equals: delta*z}
  - {name: J33, jacobian: [z, z], equals: n*x^2/(b + x^2) + delta*y - mu - gamma - e2}
  - name: prey alone and its stability
    equilibrium: {x: k, y: 0, z: 0}
    stable_iff: [m*k^2/(a + k^2) < mu + e1, n*k^2/(b + k^2) < mu + gamma + e2]
  - {name: first stable point, scenario: light_harvest, equilibrium: {x: 88.08, y: 4, z: 10.99}, verdict: stable}
  - {name: second stable point, scenario: healthy_harvest, equilibrium: {x: 91.8, y: 4, z: 4.99}, verdict: stable}
  - {name: third stable point, scenario: heavy_harvest, equilibrium: {x: 81.6, y: 10, z: 4.9}, verdict: stable}
  - {name: four equilibria, count: 4}
  - {name: one interior point, scenario: light_harvest, support: [x, y, z], count: 1}
  - {name: disease-free y, support: [x, y], equilibrium: {y: r*(1 - x/k)*(a + x)/(mu*x)}}
  - name: interior quintic
    note: The quintic with the paper's slip, k*mu where k*m belongs.
    support: [x, y, z]
    solves: r*delta*(x - k)*(a + x^2)*(b + x^2) + k*mu*(mu + gamma + e2)*x*(b + x^2) - k*n*(mu + e1)*x*(a + x^2)
