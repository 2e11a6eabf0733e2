"""Files that describe an instrument: its table, responses, orbit and training spectra."""
