"""The GSICS GEO-LEO infrared inter-calibration algorithm."""

__version__ = "0.1.0"
