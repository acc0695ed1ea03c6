//! Density estimators for DESSCA.
