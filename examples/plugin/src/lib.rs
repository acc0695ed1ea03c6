//! An estimator and an environment defined outside the libraries.
