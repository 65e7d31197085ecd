"""The virtual wall."""
