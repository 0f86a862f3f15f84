"""For maintainers: refreshing the tracked outputs, and building the book."""
