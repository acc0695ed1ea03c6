//! Control plants that start at any state.
