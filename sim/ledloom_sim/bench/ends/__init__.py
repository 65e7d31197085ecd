"""The far ends of a design's wires, in gateware that shares no logic with it."""
