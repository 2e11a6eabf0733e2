"""Wiring of files, ATBD steps and figures. The public names are those of `gsics_nb`."""
