"""The benchmarks: `python -m benchmarks`. docs/performance.md gives the method."""
