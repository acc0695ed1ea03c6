//! A seed gives the plans that version 0.1.0 gave.

use crate::Folder;

/// Each block is a command and what it printed. Other maths libraries round differently.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
fn plans_are_those_of_the_release() {
    let log: String = (0..60)
        .map(|n| format!("{},{},{}\n", n * 37 % 101, n * 53 % 360, n % 7))
        .collect();
    let folder = Folder::new().with("log", format!("x,turn,k\n{log}"));
    for block in include_str!("../data/plans-0.1.0.txt")
        .split("$ dessca ")
        .skip(1)
    {
        let (line, expected) = block.split_once('\n').unwrap();
        // The estimators' sums depend on the width of the vectors.
        if !line.contains("paper") || dessca::vector_path() == "avx512" {
            assert_eq!(folder.run(line).out, expected, "{line}");
        }
    }
}
