"""corrlab beside ELKI: `python -m benchmarks`."""
