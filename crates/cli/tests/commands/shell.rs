//! Pipes, help and completions.

use std::fs::File;

use crate::Folder;

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::new().with("file", "x\n1\n2\n3\n");
    let with_input = |line| {
        folder
            .command(line)
            .stdin(File::open(folder.0.path().join("file")).unwrap())
            .output()
            .unwrap()
    };
    assert_eq!(with_input("thin - -n 1").stdout, b"x\n2\n");
    let twice = with_input("density - --at -");
    assert!(
        String::from_utf8(twice.stderr)
            .unwrap()
            .contains("only one file")
    );
}

#[test]
fn a_closed_pipe_is_a_quiet_end() {
    for line in ["sample --axis x=0:1 -n 5", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Folder::new().command(line).stdout(writer).output().unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{output:?}"
        );
    }
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    let folder = Folder::new();
    for command in ["sample", "thin", "coverage", "density", "completions"] {
        assert!(
            folder
                .run(&format!("{command} -h"))
                .out
                .contains(&format!("  dessca {command} "))
        );
    }
    assert!(folder.run("completions zsh").out.contains("--visited"));
}
