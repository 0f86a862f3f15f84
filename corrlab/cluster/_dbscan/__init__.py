"""The DBSCAN that COPAC, ERiC and 4C share: its definitions, its steps, and its pruning."""
