"""FlatMixture's parts. `finder` has the steps, and each other module serves one of them."""
