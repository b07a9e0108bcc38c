# The usual families of the field, for the theorems on global stability.
models:
  sis:
    equations: {S: Lambda - beta*S*I - mu*S + gamma*I, I: beta*S*I - (mu + gamma + alpha)*I}
    infected: [I]
  sis_standard:
    let: {N: S + I}
    equations: {S: Lambda - beta*S*I/N - mu*S + gamma*I, I: beta*S*I/N - (mu + gamma + alpha)*I}
    infected: [I]
  sirs:
    equations: {S: Lambda - beta*S*I - mu*S + nu*R, I: beta*S*I - (mu + gamma)*I, R: gamma*I - (mu + nu)*R}
    infected: [I]
  sirs_deaths:
    equations: {S: Lambda - beta*S*I - mu*S + nu*R, I: beta*S*I - (mu + gamma + alpha)*I, R: gamma*I - (mu + nu)*R}
    infected: [I]
  sirs_closed:
    let: {N: S + I + R}
    equations: {S: -beta*S*I/N + nu*R, I: beta*S*I/N - gamma*I, R: gamma*I - nu*R}
    infected: [I]
  sirs_standard:
    let: {N: S + I + R}
    equations:
      S: Lambda - beta*S*I/N - mu*S + nu*R
      I: beta*S*I/N - (mu + gamma + alpha)*I
      R: gamma*I - (mu + nu)*R
    infected: [I]
  sirs_nonmonotone:
    equations:
      S: b - d*S - k*S*I/(1 + a*I^2) + nu*R
      I: k*S*I/(1 + a*I^2) - (d + gamma)*I
      R: gamma*I - (d + nu)*R
    infected: [I]
  seir_standard:
    let: {N: S + E + I + R}
    equations:
      S: Lambda - beta*S*I/N - mu*S
      E: beta*S*I/N - (mu + sigma)*E
      I: sigma*E - (mu + gamma)*I
      R: gamma*I - mu*R
    infected: [E, I]
  seir_constant:
    let: {N: S + E + I + R}
    equations:
      S: mu*N - beta*S*I/N - mu*S
      E: beta*S*I/N - (mu + sigma)*E
      I: sigma*E - (mu + gamma)*I
      R: gamma*I - mu*R
    infected: [E, I]
  seiar:
    assumptions: [p < 1]
    equations:
      S: Lambda - beta*S*(I + eta*A) - mu*S
      E: beta*S*(I + eta*A) - (mu + sigma)*E
      I: p*sigma*E - (mu + gamma + d)*I
      A: (1 - p)*sigma*E - (mu + theta)*A
      R: gamma*I + theta*A - mu*R
    infected: [E, I, A]
  tb_relapse:
    assumptions: [p < 1]
    equations:
      S: Lambda - beta*S*I - mu*S
      L: (1 - p)*beta*S*I - (mu + k)*L
      I: p*beta*S*I + k*L + omega*R - (mu + d + r)*I
      R: r*I - (mu + omega)*R
    infected: [L, I, R]
  svir:
    assumptions: [p < 1]
    equations:
      S: (1 - p)*Lambda - beta*S*I - (mu + phi)*S + theta*V
      V: p*Lambda + phi*S - sigma*beta*V*I - (mu + theta)*V
      I: beta*(S + sigma*V)*I - (mu + gamma + d)*I
      R: gamma*I - mu*R
    infected: [I]
  seir_saturated:
    equations:
      S: Lambda - beta*S*I/(1 + a*I) - mu*S
      E: beta*S*I/(1 + a*I) - (mu + sigma)*E
      I: sigma*E - (mu + gamma)*I
    infected: [E, I]
  virus_beddington:
    equations:
      x: lambda - d*x - beta*x*v/(1 + m*x + n*v)
      y: beta*x*v/(1 + m*x + n*v) - a*y
      v: k*y - u*v
    infected: [y, v]
  virus_two_routes:
    equations:
      x: lambda - d*x - b1*x*v - b2*x*y
      y: b1*x*v + b2*x*y - a*y
      v: k*y - u*v
    infected: [y, v]
  virus_logistic:
    equations:
      x: s - d*x + r*x*(1 - x/K) - beta*x*v
      y: beta*x*v - a*y
      v: k*y - u*v
    infected: [y, v]
  virus_antibody:
    equations:
      x: lambda - d*x - beta*x*v
      y: beta*x*v - a*y
      v: k*y - u*v - q*v*w
      w: g*v*w - h*w
    infected: [y, v]
  two_strains:
    equations:
      S: Lambda - b1*S*I1 - b2*S*I2 - mu*S
      I1: b1*S*I1 - (mu + g1)*I1
      I2: b2*S*I2 - (mu + g2)*I2
    infected: [I1, I2]
  two_groups:
    equations:
      S1: L1 - S1*(b11*I1 + b12*I2) - m1*S1
      I1: S1*(b11*I1 + b12*I2) - g1*I1 - m1*I1
      S2: L2 - S2*(b21*I1 + b22*I2) - m2*S2
      I2: S2*(b21*I1 + b22*I2) - g2*I2 - m2*I2
    infected: [I1, I2]
  ross_macdonald:
    equations: {x: a*b*m*y*(1 - x) - r*x, y: a*c*x*(1 - y) - mu*y}
    infected: [x, y]
  vector_host:
    let: {N_h: S_h + I_h + R_h}
    equations:
      S_h: A - b*p*S_h*I_v/N_h - mu*S_h
      I_h: b*p*S_h*I_v/N_h - (mu + gamma)*I_h
      R_h: gamma*I_h - mu*R_h
      S_v: B - b*q*S_v*I_h/N_h - nu*S_v
      I_v: b*q*S_v*I_h/N_h - nu*I_v
    infected: [I_h, I_v]
  vector_deaths:
    let: {N_h: S_h + I_h + R_h}
    equations:
      S_h: A - p*S_h*I_v/N_h - mu*S_h + nu*R_h
      I_h: p*S_h*I_v/N_h - (mu + gamma + delta)*I_h
      R_h: gamma*I_h - (mu + nu)*R_h
      S_v: B - q*S_v*I_h/N_h - m*S_v
      I_v: q*S_v*I_h/N_h - m*I_v
    infected: [I_h, I_v]
  vector_sis:
    equations:
      S_h: A - p*S_h*I_v - mu*S_h + gamma*I_h
      I_h: p*S_h*I_v - (mu + gamma)*I_h
      S_v: B - q*S_v*I_h - nu*S_v
      I_v: q*S_v*I_h - nu*I_v
    infected: [I_h, I_v]
  chemostat:
    equations: {s: D*(s0 - s) - m*s*x/(a + s), x: m*s*x/(a + s) - D*x}
  logistic_prey:
    equations: {x: r*x*(1 - x/K) - a*x*y, y: e*a*x*y - m*y}
  competition:
    equations: {x: r*x*(1 - x - a*y), y: s*y*(1 - y - b*x)}
  mutualism:
    equations: {x: r*x*(1 - x + a*y), y: s*y*(1 - y + b*x)}
  food_chain:
    equations: {x: x*(r - c*x - a*y), y: y*(e*a*x - m - b*z), z: z*(f*b*y - n)}
  leslie:
    equations: {x: x*(r - b*x - a*y), y: s*y*(1 - h*y/x)}
  leslie_modified:
    equations: {x: x*(r - b*x - a*y/(x + k1)), y: y*(s - h*y/(x + k2))}
  beddington:
    equations: {x: r*x*(1 - x/K) - a*x*y/(1 + b*x + c*y), y: e*a*x*y/(1 + b*x + c*y) - m*y}
  holling_three:
    equations: {x: r*x*(1 - x/K) - a*x^2*y/(h + x^2), y: e*a*x^2*y/(h + x^2) - m*y}
  sick_prey:
    equations: {S: r*S*(1 - (S + I)/K) - beta*S*I, I: beta*S*I - c*I - p*I*Y, Y: q*I*Y - d*Y}
    infected: [I]
  stage_structure:
    equations: {J: b*A - (g + d)*J, A: g*J - c*A^2 - p*A*P, P: q*A*P - m*P}
  vaccinated_recovered:
    equations:
      S: A - beta*S*I - (mu + phi)*S + w*R
      E: beta*S*I - (mu + k)*E
      I: k*E - (mu + gamma + d)*I
      R: phi*S + gamma*I - (mu + w)*R
    infected: [E, I]
  sir_logistic_total:
    let: {N: S + I + R}
    assumptions: [b > d]
    equations:
      S: b*N - (d + r*N/K)*S - beta*S*I/N
      I: beta*S*I/N - (d + r*N/K + gamma)*I
      R: gamma*I - (d + r*N/K)*R
    infected: [I]
  two_patches:
    equations:
      S1: -b1*S1*I1/(S1 + I1) + g1*I1 + m*(S2 - S1)
      I1: b1*S1*I1/(S1 + I1) - g1*I1 + n*(I2 - I1)
      S2: -b2*S2*I2/(S2 + I2) + g2*I2 + m*(S1 - S2)
      I2: b2*S2*I2/(S2 + I2) - g2*I2 + n*(I1 - I2)
    infected: [I1, I2]
  virus_absorbed:
    equations: {T: lambda - d*T - k*T*V, I: k*T*V - delta*I, V: p*I - c*V - k*T*V}
    infected: [I, V]
  ratio_dependent:
    equations: {x: a*x*(1 - x/K) - c*x*y/(m*y + x), y: y*(f*x/(m*y + x) - d)}
  ratio_tanner:
    equations: {x: x*(1 - x) - x*y/(x + a*y), y: delta*y*(beta - y/x)}
  holling_tanner:
    equations: {x: r*x*(1 - x/K) - m*x*y/(A + x), y: s*y*(1 - h*y/x)}
  virus_cure:
    equations: {x: lambda - d*x - beta*x*v + rho*y, y: beta*x*v - (a + rho)*y, v: k*y - u*v}
    infected: [y, v]
  seis:
    equations: {S: A - beta*S*I - mu*S + gamma*I, E: beta*S*I - (mu + k)*E, I: k*E - (mu + gamma + d)*I}
    infected: [E, I]
