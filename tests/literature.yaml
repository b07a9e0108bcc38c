# Models from the literature with independently computed answers in reference.json.
models:
  bazykin:
    source: "Bazykin's model, as in the AUTO and MatCont examples"
    parameters: {alpha: 0.1, delta: 0.05, gamma: 1, epsilon: 0.01}
    equations:
      x1: x1 - x1*x2/(1 + alpha*x1) - epsilon*x1**2
      x2: -gamma*x2 + x1*x2/(1 + alpha*x1) - delta*x2**2
  hospital_beds:
    source: "Shan and Zhu"
    parameters: {A: 20, d: 0.1, nu: 1, beta: 11.5, mu0: 10, mu1: 10.45, b: 0.022}
    equations:
      S: A - d*S - beta*S*I/(S + I + R)
      I: beta*S*I/(S + I + R) - (d + nu)*I - (mu0 + (mu1 - mu0)*b/(I + b))*I
      R: (mu0 + (mu1 - mu0)*b/(I + b))*I - d*R
    infected: [I]
  vaccination:
    source: "Arino, McCluskey and van den Driessche (2003), SIAM J. Appl. Math. 64, table 3.1 (rates rounded)"
    parameters: {beta: 0.4, gamma: 0.047619, d: 3.65e-05, nu: 0.032258, alpha: 0.9, theta: 0.000548, phi: 0.05, sigma: 0.1}
    equations:
      S: (1 - alpha)*d - d*S - beta*S*I - phi*S + theta*(1 - S - I - R) + nu*R
      I: beta*S*I + sigma*beta*(1 - S - I - R)*I - (d + gamma)*I
      R: gamma*I - (d + nu)*R
    infected: [I]
  ratio_dependent:
    source: "Xiao and Chen, as given by Hu et al. (2014), Adv. Difference Equ. 2014:265"
    parameters: {c: 0.1, d: 0.02, k: 0.3, m: 0.4, r: 1.2, beta: 0.25, K: 6, b: 0.28}
    equations:
      S: r*S*(1 - (S + I)/K) - beta*S*I
      I: beta*S*I - c*I - b*I*Y/(m*Y + I)
      Y: -d*Y + k*b*I*Y/(m*Y + I)
    infected: [I]
  two_strain:
    source: "two strains with superinfection"
    parameters: {b: 0.1, beta1: 0.8, beta2: 1.5, gamma1: 0.5, gamma2: 0.4, nu: 1}
    equations:
      S: b - b*S + gamma1*I1 + gamma2*I2 - (beta1*I1 + beta2*I2)*S
      I1: beta1*I1*S - (b + gamma1)*I1 + nu*I1*I2
      I2: beta2*I2*S - (b + gamma2)*I2 - nu*I1*I2
    infected: [I1, I2]
  ivlev_harvest:
    source: "AUTO-07p demo pp2"
    parameters: {p1: 0.65, p2: 3, p3: 5, p4: 3}
    equations:
      u1: p2*u1*(1 - u1) - u1*u2 - p1*(1 - exp(-p3*u1))
      u2: -u2 + p4*u1*u2
  reserved_names:
    parameters: {Lambda: 1, beta: 0.8, gamma: 0.5, N: 0.2, lambda: 0.1}
    equations:
      S: Lambda - beta*S*I - lambda*S
      E: beta*S*I - (gamma + lambda)*E
      I: gamma*E - lambda*I - N*I*I
    infected: [E, I]
  no_radicals:
    parameters: {p: 1, q: 3}
    equations:
      x: p - q*y + x**5
      y: x - y
