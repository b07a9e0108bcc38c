models:
  damped:  # the damping is monotone only where the exponential exceeds 1
    equations: {S: A - b*S*I/(3*exp(m*I) - 2) - d*S, I: b*S*I/(3*exp(m*I) - 2) - (d + g)*I}
    parameters: {A: 1, b: 1, m: 1, d: 0.1, g: 0.4}
    infected: [I]
  hump:
    equations: {x: b*exp(a*x)/(2 + exp(a*x))^2 + c*exp(x)/(1 + exp(x))^2 - d*x}
    parameters: {a: 1, b: 4, c: 4, d: 1}
  bell:
    equations: {x: c*exp(x)/(1 + exp(x))^2 - d*x}
    parameters: {c: 4, d: 1}
  saturating:
    equations: {x: c*erf(x)/(1 + erf(x))^2 - d*x}
    parameters: {c: 4, d: 0.5}
  refuge:  # at u = 1, y and z are a Lotka-Volterra centre
    equations: {x: x*(r - c*x) - (1 - u)*x*y, y: s*y + (1 - u)*x*y - y*z, z: y*z - d*z}
    parameters: {r: 1, c: 0.1, u: 0.3, s: 1, d: 0.5}
    assumptions: [u <= 1]
  culled:  # at u = 1 nothing removes x
    equations: {x: A - (1 - u)*x}
    parameters: {A: 1, u: 0.5}
    assumptions: [u <= 1]
  newborns:
    equations: {S: (1 - p)*A - b*S*I - d*S, I: b*S*I - (d + g)*I, R: p*A + g*I - d*R}
    parameters: {A: 1, p: 0.5, b: 0.1, d: 0.1, g: 0.5}
    assumptions: [p <= 1]
    infected: [I]
  rivals:
    equations: {x: x*(r - x - a*y - a*z), y: y*(s - a*x - y - b*z), z: z*(s - a*x - b*y - z)}
    parameters: {r: 1, s: 0.4, a: 0.5, b: 3}
  driven:
    equations: {x: x*(r - x - b*y), y: A - d*y}
    parameters: {r: 1, b: 0.5, A: 1, d: 1}
  sir:
    equations: {S: A - b*S*I - d*S, I: b*S*I - (d + g)*I, R: g*I - d*R}
    infected: [I]
  sei:
    equations: {S: A - b*S*I - d*S, E: b*S*I - (d + k)*E, I: k*E - (d + g)*I}
    infected: [E, I]
  sis:
    equations: {S: A - b*S*I + g*I - d*S, I: b*S*I - (d + g + a)*I}
    infected: [I]
  vaccine:
    equations: {S: A - b*S*I - (d + v)*S, V: v*S - c*V*I - d*V, I: b*S*I + c*V*I - (d + g)*I}
    infected: [I]
  closed:
    equations: {S: g*I - b*S*I, I: b*S*I - g*I}
    infected: [I]
  prey:
    equations: {x: r*x*(1 - x/K) - a*x*y, y: e*a*x*y - d*y}
  holling:
    equations: {x: r*x*(1 - x/K) - a*x*y/(h + x), y: e*x*y/(h + x) - d*y}
  competition:
    equations: {x: x*(1 - x - a*y), y: r*y*(1 - y - b*x)}
  leslie:
    equations: {x: x*(r - x - a*y), y: y*(s - y/(k + x))}
  ratio:
    equations: {x: x*(a - x) - c*x*y/(m*y + x), y: y*(f*x/(m*y + x) - d)}
  harvested:
    equations: {x: r*x*(1 - x/K) - h}
  malthus:
    equations: {x: x*(r - a*y), y: y*(e*x - d)}
  allee:
    equations: {x: r*x*(x - A)*(K - x)}
  immigration:
    equations: {x: A + x*(r - x)}
  sheltered:
    equations: {x: x*(1 - x - (1 - m)*y), y: y*(1 - y + (1 - m)*x)}
  threshold:
    equations: {x: x*(x - A)*(1 - x) - x*y, y: y*(x - d)}
