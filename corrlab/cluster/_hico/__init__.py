"""HiCO's parts: its definitions, its walk, and the valleys of its diagram."""
