//! Runs the Rust snippets of the manual as tests.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("agents.md")]
#[doc = include_str!("designs.md")]
#[doc = include_str!("guide.md")]
#[doc = include_str!("plants.md")]
#[doc = include_str!("plugins.md")]
struct Manual;
