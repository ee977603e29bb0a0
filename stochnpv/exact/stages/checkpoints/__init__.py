"""Saving finished stages to a directory, and resuming from them."""
