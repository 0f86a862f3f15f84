"""The file reader: from bytes to cells, to a layout, to a table of numbers."""
