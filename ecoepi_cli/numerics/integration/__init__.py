"""Initial value problems, whose states should stay non-negative and whose rates may switch.

- `vector_field` chooses the coordinates, and evaluates the rates in them.
- `steps` is what every method yields, and cuts a run at the switches in time.
- `filippov` finds the smooth rates that hold at a point, where the rates jump across a surface.
- `lsoda` and `fixed_step` are the methods. Each yields its steps one at a time.
- `orbit` records those steps for as long as they can be trusted. Its `integrate` is the place to start reading.
"""
