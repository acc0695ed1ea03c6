//! `dessca ablate` without the table readers, the plots and the backend `flex`, which take long to
//! build.

/// A step on burn spends a quarter of its time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dessca_ablation::main()
}
