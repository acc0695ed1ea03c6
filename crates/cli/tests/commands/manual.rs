//! The manual's commands run as they are written, and the tutorial's claims hold.

use std::path::Path;

use super::{Command, Folder, Printed};

/// Saves the files of a page and runs its commands, in order. Returns what each block printed.
fn follow(page: &str) -> (Folder, Vec<Printed>) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let text = std::fs::read_to_string(root.join(page)).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_dessca")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (mut folder, mut printed) = (Folder::new(), Vec::new());
    let parts: Vec<_> = text.split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        let name = pair[0].trim_end().strip_suffix("`:");
        if let Some((_, name)) = name.and_then(|prose| prose.rsplit_once(" as `")) {
            folder = folder.with(name, block);
        } else if language == "sh" && block.starts_with("dessca ") {
            let mut shell = Command::new("sh");
            shell.args(["-ec", block]).env("PATH", &path);
            let output = shell.current_dir(folder.0.path()).output().unwrap();
            let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
            assert!(output.status.success(), "{block}{err}");
            assert!(!err.contains("warning"), "{block}{err}");
            printed.push(Printed { out, err });
        }
    }
    (folder, printed)
}

fn table(folder: &Folder, name: &str) -> Printed {
    Printed {
        out: String::from_utf8(folder.read(name)).unwrap(),
        err: String::new(),
    }
}

#[test]
fn the_readme_plans_and_extends() {
    let (folder, _) = follow("README.md");
    assert_eq!(table(&folder, "next.csv").numbers("speed").len(), 20);
}

#[test]
fn the_commands_of_the_reference_run() {
    let (folder, _) = follow("docs/commands.md");
    assert_eq!(table(&folder, "next.csv").numbers("speed").len(), 160);
}

#[test]
fn the_flags_on_the_page_of_files_find_its_table() {
    let (_, printed) = follow("docs/files.md");
    assert_eq!(printed[0].numbers("density").len(), 2);
}

#[test]
fn the_tutorial_goes_from_limits_to_a_plan_and_its_extension() {
    let (folder, printed) = follow("docs/tutorial-bench.md");
    let [planning, check, holes, _] = &printed[..] else {
        panic!("{} steps", printed.len());
    };
    assert!(planning.err.contains("run all the points"));

    for (name, top) in [("plan.csv", 2_500.0), ("more.csv", 3_500.0)] {
        let plan = table(&folder, name);
        let (speeds, torques) = (plan.numbers("speed"), plan.numbers("torque"));
        assert_eq!(speeds.len(), 12);
        assert!(plan.numbers("coolant").is_sorted());
        assert!(speeds.iter().any(|&speed| speed > top));
        for (speed, torque) in speeds.iter().zip(torques) {
            assert!(speed * torque < 60_000.0 && speed % 100.0 == 0.0);
        }
    }

    let measure = |column, row: usize| check.column(column)[row].parse::<f64>().unwrap();
    for other in ["random", "sobol"] {
        let is_lower = [0, 1, 2].map(|row| measure("file", row) < measure(other, row));
        assert_eq!(is_lower, [true, true, false], "{}", check.out);
    }

    let largest = holes.out.lines().find(|row| row.starts_with("hole 1,"));
    assert!(largest.unwrap().contains(",4000,"), "{}", holes.out);
    assert!(folder.read("more.png").starts_with(b"\x89PNG"));
}
