"""Running notebooks with papermill: reproductions, sweeps and the report.

The `corrlab` command is this package's public interface; its modules are private.
"""
