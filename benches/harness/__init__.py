"""The parts of `peers.py`: measuring, reporting, and a module for each group of sections."""
