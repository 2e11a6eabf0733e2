"""The calls that load what a step needs from files, and then run that step."""
