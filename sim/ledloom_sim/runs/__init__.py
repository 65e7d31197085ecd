"""What is done with a bench: `simulate` for pictures, a stream or a canvas; and `replay`."""
