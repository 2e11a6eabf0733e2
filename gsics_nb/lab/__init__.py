"""The laboratory: simulated pairs, ensembles, the explorer and the demo."""
