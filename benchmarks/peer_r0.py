"""Prints pyR0compute's R0 of the zhou model."""

from pyr0compute import R0Model

EQUATIONS = {
    "S": "r*S*(1 - (S + I)/K) - beta*S*I",
    "I": "beta*S*I - c*I - c1*I*y/(I + K1)",
    "y": "(a2 - c2*y/(I + K2))*y",
}

if __name__ == "__main__":
    print(R0Model(EQUATIONS, infected=["I"]).R0)
