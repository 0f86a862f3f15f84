"""FlatMixture's parts."""
