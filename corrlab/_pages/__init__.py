"""HTML: a clusterer's summary, and the templates of both reports."""
