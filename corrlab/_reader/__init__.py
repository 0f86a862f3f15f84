"""The file reader: from bytes to cells, to a layout, to columns, to a table of numbers."""
