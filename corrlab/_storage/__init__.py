"""What is on disk: results that are written without loss, and the bundled files."""
