"""Trains the networks behind `auto` and `restore`. See docs/networks.md."""
