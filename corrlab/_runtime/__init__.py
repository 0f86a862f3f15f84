"""How loops run: compiled, and in chunks on threads."""
