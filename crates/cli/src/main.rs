//! The `dessca` command.

fn main() {}
