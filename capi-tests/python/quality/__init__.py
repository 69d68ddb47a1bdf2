"""Objective quality beside libopus, for `make quality`."""
