# Models on which a naive solver goes wrong.
models:
  line_and_point:
    equations: {x: x*(x - y), y: x*(y - 2)}
  sir_closed:
    let: {N: S + I + R}
    parameters: {beta: 0.5, gamma: 0.2}
    equations: {S: -beta*S*I/N, I: beta*S*I/N - gamma*I, R: gamma*I}
    infected: [I]
    initial: {S: 990, I: 10, R: 0}
  si_removed:
    parameters: {beta: 0.001, gamma: 0.2}
    equations: {S: -beta*S*I, I: beta*S*I - gamma*I}
    infected: [I]
    initial: {S: 990, I: 10}
  sis:
    parameters: {b: 0.002, g: 0.5}
    equations: {S: -b*S*I + g*I, I: b*S*I - g*I}
    infected: [I]
    initial: {S: 990, I: 10}
  herd:
    parameters: {r: 1, a: 0.7, b: 1}
    equations: {x: r*x*(1 - x) - y*sqrt(x), y: -a*y + b*y*sqrt(x)}
    initial: {x: 0.5, y: 0.3}
  theta_logistic:
    parameters: {r: 1, K: 5, theta: 0.7, a: 1, d: 2}
    equations: {x: r*x*(1 - (x/K)^theta) - a*x*y, y: a*x*y - d*y}
  gompertz:
    parameters: {r: 1, K: 5}
    equations: {x: r*x*log(K/x)}
    initial: {x: 1}
  ricker:
    parameters: {p: 8, a: 0.5, d: 1}
    equations: {N: p*N*exp(-a*N) - d*N}
  forced:
    parameters: {b: 2, g: 1}
    equations: {I: b*(1 + 0.5*sin(2*pi*t))*I*(1 - I) - g*I}
    initial: {I: 0.1}
  scales:
    parameters: {L: 1e4, beta: 3e-9, mu: 1e-4, gamma: 0.1}
    equations: {S: L - beta*S*I - mu*S, I: beta*S*I - (gamma + mu)*I}
    infected: [I]
    initial: {S: 1e8, I: 1}
  allee:
    parameters: {r: 1, A: 1, K: 5, h: 0.5}
    equations: {x: r*x*(x/A - 1)*(1 - x/K) - h*x}
    initial: {x: 3}
  harvest:
    parameters: {r: 1, K: 4, h: 0.75}
    equations: {x: r*x*(1 - x/K) - h}
    initial: {x: 0.5}
  lotka_volterra:
    parameters: {a: 1, b: 1, c: 1, d: 1}
    equations: {x: a*x - b*x*y, y: c*x*y - d*y}
    initial: {x: 2, y: 1}
  competition:
    parameters: {a: 1.5, b: 1.5, r: 1}
    equations: {x: x*(1 - x - a*y), y: r*y*(1 - y - b*x)}
  vector_borne:
    parameters: {a: 0.3, b: 0.5, c: 0.5, m: 2, r: 0.05, mu: 0.1}
    equations: {x: m*a*b*y*(1 - x) - r*x, y: a*c*x*(1 - y) - mu*y}
    infected: [x, y]
  enzyme:
    parameters: {k1: 2, k2: 1}
    equations: {A: -k1*A*B + k2*C, B: -k1*A*B + k2*C, C: k1*A*B - k2*C}
    initial: {A: 1, B: 2, C: 0}
  tower:
    equations: {x: 2 - x^2, y: 3 - y^2}
  pole:
    parameters: {K: 2}
    equations: {x: x*(1 - x)/(K - x), y: y*(x - y)}
  hopf_normal_form:
    parameters: {m: 0.1, w: 3, s: -0.5}
    let: {u: x - 5, v: y - 5}
    equations: {x: m*u - w*v + s*u*(u^2 + v^2), y: w*u + m*v + s*v*(u^2 + v^2)}
  pitchfork:
    parameters: {m: 0.1}
    equations: {x: m*(x - 2) - (x - 2)^3}
  blow_up:
    equations: {x: x^2}
    initial: {x: 1}
  stages:
    parameters: {L: 1, beta: 0.9, k: 2, mu: 0.02}
    equations:
      S: L - beta*S*I8 - mu*S
      I1: beta*S*I8 - (k + mu)*I1
      I2: k*I1 - (k + mu)*I2
      I3: k*I2 - (k + mu)*I3
      I4: k*I3 - (k + mu)*I4
      I5: k*I4 - (k + mu)*I5
      I6: k*I5 - (k + mu)*I6
      I7: k*I6 - (k + mu)*I7
      I8: k*I7 - (k + mu)*I8
      R: k*I8 - mu*R
    infected: [I1, I2, I3, I4, I5, I6, I7, I8]
