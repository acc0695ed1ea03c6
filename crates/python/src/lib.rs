//! The dessca_rs Python module.
