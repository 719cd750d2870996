"""The parts of `run.py`.

`measure`, `report`, `bench` and `duck` are tools. `documents`, `event_log` and `shapes` are inputs.
The other modules hold rows. A row is a function that takes the `Bench` and yields lines of a table.
"""
