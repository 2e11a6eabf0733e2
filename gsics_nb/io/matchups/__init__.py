"""Match-up tables: collocations that were made elsewhere."""
