"""Flats, their equations, and the neighbourhoods that local PCA decomposes."""
