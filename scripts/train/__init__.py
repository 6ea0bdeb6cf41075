"""Trains the network behind the `restore` filter. See docs/restore.md."""
