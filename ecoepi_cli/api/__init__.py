"""The analyses as library calls.

`questions` takes one parameter set to an analysis. The commands and the public functions share it.

The other modules need SymPy, so they are imported only through `public`, which names what users may call. A public
function takes three steps: `arguments` reads its arguments as a command line would be read, a question gives the
result, and `results` turns that into SymPy and NumPy objects that a notebook can typeset. By subject, the functions are
in `models`, `local`, `proofs`, `dynamics`, `oscillations`, `sweeps` and `papers`.
"""
