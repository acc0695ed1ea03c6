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

/// Fetch and the Shadow hands of Gymnasium-Robotics 1.4.2 do not load on the newest MuJoCo.
const OLDER_MUJOCO: &str = "3.8.1";

/// Builds the wheel, and installs it with these extras.
fn install(extras: &str) -> Outcome<PathBuf> {
    let python = environment("python-test")?;
    let words = format!("-m pip install --quiet --no-compile ./crates/python[{extras}]");
    run(command(&python, &words).env("MATURIN_PEP517_ARGS", "--profile dev"))?;
    Ok(python)
}

/// Tests the installed wheel. It skips the tests that need a large package, unless
/// [`with_simulators`] has installed it.
pub(crate) fn test() -> Outcome {
    run(&mut command(
        install("test")?,
        "-m pytest --quiet crates/python/tests",
    ))
}

/// Runs `test` with Stable-Baselines3 and with every simulator that has an adapter.
pub(crate) fn with_simulators(test: fn() -> Outcome) -> Outcome {
    let python = install("test,simulators")?;
    test()?;
    let older = root().join(format!("target/mujoco-{OLDER_MUJOCO}"));
    if !older.exists() {
        let words = format!("-m pip install --quiet --no-deps mujoco=={OLDER_MUJOCO} --target");
        run(command(&python, &words).arg(&older))?;
    }
    let words = "-m pytest --quiet crates/python/tests/test_robotics.py";
    run(command(&python, words).env("PYTHONPATH", older))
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
            "-m pip install --quiet ./crates/python[mujoco,sb3] gymnasium-robotics shimmy[dm-control]",
        ))?,
        "rooms" => run(&mut command(
            &python,
            "-m pip install --quiet ./crates/python[gym] ale-py minigrid",
        ))?,
        _ => {}
    }
    run(command(&python, &format!("benchmarks/{name}.py")).args(args))
}
