"""What is on disk: results, bundled files, and what earlier releases stored."""
