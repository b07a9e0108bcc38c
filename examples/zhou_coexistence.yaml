# The values at which all three populations of the zhou model persist.
model: zhou
parameters:
  r: 2
  K: 3
  beta: 1.1
  c: 0.3
  c1: 1
  K1: 0.6
  a2: 1
  c2: 1
  K2: 0.5
initial: {S: 1, I: 0.5, y: 1.2}
