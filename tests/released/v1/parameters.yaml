version: 1
model: my_model
parameters: {beta: 0.04}
initial: {S: 2}
until: 7
