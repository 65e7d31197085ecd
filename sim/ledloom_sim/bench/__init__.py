"""Runs any design against the models: its clocks, the ends of its wires, and the back ends."""
