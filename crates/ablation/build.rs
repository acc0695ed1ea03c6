//! Finds the configs that are built in.
//!
//! `configs` here is a link to the workspace's folder, which `cargo package` turns into a copy. In a
//! clone without links, as on Windows, it is a plain file.

use std::path::Path;

fn main() {
    let folder = if Path::new("configs").is_dir() {
        "configs"
    } else {
        "../../configs"
    };
    println!("cargo::rustc-env=DESSCA_CONFIGS={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
