"""What a model, a parameter set and a claim are, once `reading` has read and checked them.

definition   the model: its equations, and all that its file says about them
kinds        the kinds of model, and how an analysis declares those that it accepts
values       values that are given as formulas in other values
setting      one set of values at which a model is analysed
notes        what was guessed or passed over while the input was read
coordinates  names such as S_0, for a state's value at an equilibrium
interactions who feeds on whom, by the form of the rates
roles        what the states stand for, and what each equilibrium is called
claims       what a paper states about a model
"""
