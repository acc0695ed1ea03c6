//! `cargo xtask ablate`: builds only what a sweep's backend needs, and runs it.

use std::path::Path;
use std::{env, fs};

use crate::shell::{Outcome, cargo, hand_over, root};

/// The backend of a sweep that takes longest to build.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Backend {
    Fused,
    Ndarray,
    Flex,
}

/// Runs in the caller's folder, so that relative paths mean what the caller meant.
pub(crate) fn ablate(args: &[&str]) -> Outcome {
    let (package, program, profile, wait) = match backend(args, config_text) {
        Backend::Fused => (
            "dessca-sweep",
            "dessca-sweep",
            "light",
            "3 to 10 minutes on two cores: the agents' weights are burn modules, and burn is large",
        ),
        Backend::Ndarray => (
            "dessca-sweep",
            "dessca-sweep",
            "release",
            "5 to 15 minutes on two cores: this sweep trains on burn, which has to be optimised. `--backend fused` needs less",
        ),
        Backend::Flex => (
            "dessca-cli",
            "dessca",
            "release",
            "7 to 17 minutes on two cores: this sweep trains on burn-flex, so all of burn has to be optimised",
        ),
    };
    if !is_built(profile, program) {
        eprintln!("The first build takes {wait}.");
    }
    let mut command = cargo(&format!(
        "run --locked --profile {profile} --package {package} --"
    ));
    command.env("DESSCA_ABLATE_COMMAND", "cargo xtask ablate");
    hand_over(command.args(env::args_os().skip(1)).current_dir("."))
}

fn is_built(profile: &str, program: &str) -> bool {
    let xtask = env::current_exe().unwrap_or_default();
    let target = xtask.ancestors().nth(2).unwrap_or(Path::new(""));
    let program = target.join(profile).join(program);
    program.with_extension(env::consts::EXE_EXTENSION).exists()
}

/// A file, or else the built-in config of that name.
fn config_text(name: &str) -> Option<String> {
    let shipped = root().join("configs").join(format!("{name}.toml"));
    let bytes = fs::read(name).or_else(|_| fs::read(shipped)).ok()?;
    // Without its zeros, UTF-16 reads as the ASCII that is looked for.
    Some(String::from_utf8_lossy(&bytes).replace('\0', ""))
}

/// Guesses from the words of the config, since parsing it would give xtask dependencies to build. A
/// wrong guess is safe: the sweep warns of an unoptimised backend, and refuses a missing one.
fn backend(args: &[&str], config_text: impl Fn(&str) -> Option<String>) -> Backend {
    let mut words = args.iter().flat_map(|arg| match arg.split_once('=') {
        Some((flag, value)) if flag.starts_with("--") => vec![flag, value],
        _ => vec![*arg],
    });
    let (mut config, mut flag) = ("default", None);
    while let Some(word) = words.next() {
        match word {
            "--help" | "-h" => return Backend::Fused,
            "--dry-run" | "--slurm" | "--" => {}
            "--backend" => flag = words.next(),
            _ if word.starts_with("--") => drop(words.next()),
            _ => config = word,
        }
    }
    let text = match flag {
        Some(name) => format!("backend = '{name}'"),
        // The quickest build is enough to say what is wrong with the name.
        None => config_text(config).unwrap_or("backend = 'fused'".into()),
    };
    let lines = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or(line));
    let names = |name: &str| {
        let is_quoted = |line: &str| line.split(['"', '\'']).any(|part| part == name);
        lines.clone().any(is_quoted)
    };
    // Blocks inherit the default, which is `ndarray`, unless a backend is set above them.
    let mut top = lines
        .clone()
        .take_while(|line| !line.trim_start().starts_with('['));
    if names("flex") {
        Backend::Flex
    } else if names("ndarray") || !top.any(|line| line.contains("backend")) {
        Backend::Ndarray
    } else {
        Backend::Fused
    }
}

#[cfg(test)]
mod tests {
    use super::Backend::{Flex, Fused, Ndarray};
    use super::*;

    #[test]
    fn the_build_follows_the_flag_or_else_the_config() {
        for (args, expected) in [
            ("", Ndarray),
            ("quick", Fused),
            ("--out smoke --dry-run starts", Fused),
            ("smoke", Ndarray),
            ("backends", Ndarray),
            ("--seeds 20 --backend fused", Fused),
            ("quick --backend=ndarray", Ndarray),
            ("--backend flex quick", Flex),
            ("--help", Fused),
        ] {
            let words = Vec::from_iter(args.split_whitespace());
            assert_eq!(backend(&words, config_text), expected, "{args}");
        }
        for (text, expected) in [
            ("backend = 'fused' # not \"flex\"", Fused),
            ("description = 'flexible'", Ndarray),
            ("[[block]]\nbackend = 'fused'\n[[block]]", Ndarray),
            ("vary.backend = [\n'fused',\n'flex']", Flex),
        ] {
            assert_eq!(
                backend(&["mine.toml"], |_| Some(text.into())),
                expected,
                "{text}"
            );
        }
    }
}
