"""Collocating an archive of files: planning, resuming and sharing out the work."""
