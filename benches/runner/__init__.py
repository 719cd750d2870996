"""The parts of `run.py`.

`measure`, `report`, `bench`, `duck` and `clickhouse` are tools.
`documents`, `event_log`, `event_tables` and `shapes` are inputs.
The other modules hold rows. A row is a function that takes the `Bench` and yields lines of a table.
"""
