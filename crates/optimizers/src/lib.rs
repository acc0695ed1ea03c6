//! Global optimizers for DESSCA.
