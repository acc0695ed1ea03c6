//! The tasks that need Python. Each keeps a virtual environment under `target`.

use std::path::PathBuf;

use crate::shell::{Outcome, command, root, run};

/// The interpreter of the environment `name`, which is made if it is missing.
fn environment(name: &str) -> Outcome<PathBuf> {
    let folder = root().join("target").join(name);
    let python = folder.join(if cfg!(windows) {
        "Scripts/python.exe"
    } else {
        "bin/python"
    });
    if !python.exists() {
        run(command(if cfg!(windows) { "python" } else { "python3" }, "-m venv").arg(folder))?;
    }
    Ok(python)
}

/// Builds and installs the wheel, and tests what was installed.
pub(crate) fn test() -> Outcome {
    let python = environment("python-test")?;
    let mut install = command(&python, "-m pip install --quiet ./crates/python[test]");
    run(install.env("MATURIN_PEP517_ARGS", "--profile dev"))?;
    run(&mut command(
        &python,
        "-m pytest --quiet crates/python/tests",
    ))
}

/// Needs the environment that [`test()`] leaves.
pub(crate) fn lint() -> Outcome {
    let python = environment("python-test")?;
    run(&mut command(&python, "-m ruff format --check ."))?;
    run(&mut command(&python, "-m ruff check ."))?;
    run(command(&python, "-m mypy").current_dir(root().join("crates/python")))
}

pub(crate) fn bench(name: &str, args: &[&str]) -> Outcome {
    let python = environment("python-bench")?;
    run(&mut command(
        &python,
        "-m pip install --quiet --requirement benchmarks/requirements.txt",
    ))?;
    // PyTorch and the wheel take minutes, so only the benchmarks that use them install them.
    match name {
        "training" => run(&mut command(
            &python,
            "-m pip install --quiet stable-baselines3",
        ))?,
        "python" => run(&mut command(
            &python,
            "-m pip install --quiet ./crates/python[mujoco]",
        ))?,
        "learning" => run(&mut command(
            &python,
            "-m pip install --quiet ./crates/python[mujoco,sb3] gymnasium-robotics",
        ))?,
        _ => {}
    }
    run(command(&python, &format!("benchmarks/{name}.py")).args(args))
}
