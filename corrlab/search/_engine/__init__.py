"""The one engine: from a method, a setting and a sample to labels, edges and seconds, or an error.

`fits.py` makes a fit. `parallel.py` spreads many over processes, and goes through the `store.py`,
whose keys come from `fingerprint.py`. `isolation.py` keeps the time limit.
"""
