//! Project automation. It depends on nothing, so it builds in a moment.

mod ablate;
mod python;
mod shell;

use std::process::ExitCode;

use shell::{Outcome, cargo, run};

const USAGE: &str = "\
usage: cargo xtask COMMAND

  ablate [ARGS]         train agents from each kind of start and compare them; see `ablate --help`
  bench [NAME [ARGS]]   measure dessca beside its Python peers: suggestion, design, training or python.
                        Two more run only by name: `learning` trains Stable-Baselines3 for hours,
                        and `rooms` explores Montezuma's Revenge and a MiniGrid for minutes
  test                  run the Rust and Python tests
  simulators            run the Python tests with Stable-Baselines3 and all simulators; installs 7 GB
  ci                    check formats, lints and docs, and run all tests; needs chromium on the PATH";

const BENCHMARKS: [&str; 4] = ["suggestion", "design", "training", "python"];
/// Too slow to run with the others.
const STUDIES: [&str; 2] = ["learning", "rooms"];

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args_os()
        .skip(1)
        .map(|arg| arg.to_string_lossy().into())
        .collect();
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    let outcome = match args[..] {
        ["ablate", ref rest @ ..] => ablate::ablate(rest),
        ["bench"] => BENCHMARKS
            .iter()
            .try_for_each(|name| python::bench(name, &[])),
        ["bench", name, ref rest @ ..] if BENCHMARKS.contains(&name) || STUDIES.contains(&name) => {
            python::bench(name, rest)
        }
        ["test"] => test(),
        ["simulators"] => python::with_simulators(python::test),
        ["ci"] => ci(),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            Err(ExitCode::from(2))
        }
    };
    outcome.err().unwrap_or(ExitCode::SUCCESS)
}

fn test() -> Outcome {
    run(&mut cargo("test --workspace --locked --no-fail-fast"))?;
    python::test()
}

fn ci() -> Outcome {
    run(&mut cargo("fmt --all --check"))?;
    run(&mut cargo(
        "clippy --workspace --all-targets --locked -- --deny warnings",
    ))?;
    // The two lean programs: the command without burn, and the sweep without burn-flex.
    run(&mut cargo(
        "clippy --package dessca-cli --package dessca-sweep --no-default-features --locked -- --deny warnings",
    ))?;
    run(cargo("doc --workspace --no-deps --locked").env("RUSTDOCFLAGS", "--deny warnings"))?;
    python::with_simulators(test)?;
    run(&mut cargo(
        "test --workspace --locked --lib --tests -- --ignored chromium",
    ))?;
    python::lint()
}
