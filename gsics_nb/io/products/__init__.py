"""GSICS correction products, ours and those of the agencies."""
