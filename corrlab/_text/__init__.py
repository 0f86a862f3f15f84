"""Fitted results in words and tables, with no library beyond Python's own."""
