"""ORCLUS's procedures: Assign, and FindVectors with Merge."""
