"""Collocation files, alone and in series."""
