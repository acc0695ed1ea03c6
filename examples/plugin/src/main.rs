//! `dessca ablate` and `dessca report`, with this crate's plugins as well.

// A crate that nothing names is not linked, and its plugins would be unknown.
use dessca_plugin_example as _;

fn main() -> std::process::ExitCode {
    dessca_ablation::main()
}
