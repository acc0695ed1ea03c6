//! Spaces, reference coverage, plugin traits and the DESSCA rule.
