version: 1
models:
  my_model:
    title: Predator and prey, with disease in the prey
    states:
      S: susceptible prey
      I: infected prey
      P: predator
    parameters:
      r: {value: 1, description: prey growth rate}
      K: {value: 10, description: carrying capacity}
      beta: {value: 0.4, description: infection rate}
      mu: {value: 0.5, description: death rate of infected prey}
      a: {value: 0.6, description: attack rate}
      e: {value: 0.5, description: conversion efficiency, latex: '\varepsilon'}
      d: 1/5
    let:
      N: S + I
    equations:
      S: r*S*(1 - N/K) - beta*S*I
      I: beta*S*I - mu*I - a*I*P
      P: e*a*I*P - d*P
    assumptions: [e < 1]
    infected: [I]
    initial: {S: 5, I: 1, P: 1}
    scenarios:
      mild: {beta: 0.04}
