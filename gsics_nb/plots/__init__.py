"""Figures. Each function draws from Datasets and returns its matplotlib Figure."""
