//! Sweeps that compare initializers by the agents they train.
