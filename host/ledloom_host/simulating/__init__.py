"""The three things that `ledloom simulate` runs: pictures, a capture, and a canvas."""
