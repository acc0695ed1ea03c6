//! Each part of a file's dialect has a flag, and a refusal names the one that works.

use crate::Folder;
use crate::files::{AXES, CLEAN};

#[test]
fn the_header_and_the_data_choose_the_separator() {
    for (above, separator) in [("     ", "\t"), (",", "\t"), ("\t", ";"), (" ", ",")] {
        for run in ["", "r"] {
            let setting = |n| format!("Setting{above}{n}.0{above}{n}.5\n");
            let settings: String = (0..40).map(setting).collect();
            let row = |n| format!("{run}{n},01/02/2024 10:00:0{n},3.{n},10{n}\n");
            let rows: String = (0..3).map(row).collect();
            let table = format!("step no,time stamp,U,I,\n{rows}").replace(',', separator);
            let folder = Folder::new().with("file", format!("Cycler export\n{settings}\n{table}"));
            let printed = folder.run("thin file -n 3 --axis U I");
            assert_eq!(
                printed.out,
                format!("step no,time stamp,U,I\n{rows}"),
                "{table}"
            );
        }
    }
}

#[test]
fn a_refusal_names_the_flag_that_reads_the_file() {
    let body = CLEAN.split_once('\n').unwrap().1;
    for (text, named, flag) in [
        (
            format!("Source,Lat\nlab,40.5\n{}", CLEAN.replace("1200.5", "1200")),
            "",
            "--header 3",
        ),
        (
            format!("{CLEAN}\nspeed: of the shaft\nMade by lab, 2020-2024\n"),
            "",
            "--last-row 4",
        ),
        (
            format!("{CLEAN}Total,9\nMade by lab, Ulm, 2024\n"),
            "",
            "--last-row 4",
        ),
        (format!("{CLEAN}torque,load\n1,2\n"), "", "--last-row 4"),
        (
            format!("speed,torque\nlimit,20\n{body}"),
            "",
            "--first-row 3",
        ),
        (format!("{CLEAN}\n\"Thanks\n"), "--last-row", "--last-row 5"),
        (format!("\"Probe\n{CLEAN}"), "--header", "--header 2"),
        (CLEAN.replace(',', ":"), "--separator", "--separator :"),
    ] {
        let folder = Folder::new().with("file", &text);
        let named = if named.is_empty() { flag } else { named };
        folder.refuses("thin file -n 3", named);
        for axes in ["", AXES] {
            let printed = folder.run(&format!("thin file -n 3{axes} {flag}"));
            assert_eq!(printed.numbers("torque"), [-3.25, 12.5, 0.125], "{text}");
        }
    }
}

#[test]
fn flags_overrule_each_guess() {
    let long: String = (2..2000).map(|row| format!("{row},{row}\n")).collect();
    for (text, flags, printed) in [
        (
            "T, degC\n1,5\n2,5\n",
            "--separator tab",
            "\"T, degC\"\n\"1,5\"\n\"2,5\"\n",
        ),
        (
            "sep=;\nx y\n1 2\n3 4\n",
            "--separator space",
            "x,y\n1,2\n3,4\n",
        ),
        (
            "pool,x\nmax,1\nmin,2\nmean,9\n",
            "--first-row 3 --last-row 4",
            "pool,x\nmin,2\n\"mean\",9\n",
        ),
        (
            "Id,Lat\nlab,4\nt,v\n1,2\n3,4\n",
            "--first-row 4",
            "t,v\n1,2\n3,4\n",
        ),
        (
            "a,b\n7,7,7\n1,2\n3,4\n",
            "--header 0 --first-row 3",
            "x1,x2\n1,2\n3,4\n",
        ),
        (
            &format!("t,v\n{long}"),
            "--first-row 1500 --last-row 1501",
            "t,v\n1500,1500\n1501,1501\n",
        ),
    ] {
        let folder = Folder::new().with("file", text);
        assert_eq!(folder.run(&format!("thin file -n 2 {flags}")).out, printed);
    }
    let folder = Folder::new().with("file", CLEAN);
    folder.refuses("thin file -n 1 --header 2 --first-row 2", "must lie below");
    folder.refuses("thin file -n 1 --separator ab", "one sign");
}

#[test]
fn a_flag_may_be_for_one_file() {
    let log = format!("\"Probe\n{}Made by lab, 2024\n", CLEAN.replace(',', ":"));
    let folder = Folder::new().with("log", log).with("clean", CLEAN);
    let flags = "--separator log=: --header ./log=2 --header 1 --last-row log=5";
    let printed = folder.run(&format!("density log --at clean {flags}"));
    assert_eq!(printed.out, folder.run("density clean --at clean").out);
    assert!(printed.err.contains("log: rows below row 5 are not read"));
    folder.refuses("density log --at clean --header lgo=2", "no file lgo");
    let for_stdin = folder.run("thin clean -n 3 --header -=2");
    assert_eq!(for_stdin.out, folder.run("thin clean -n 3").out);
}

#[test]
fn a_log_with_no_whole_row_is_pointed_to_filling() {
    let folder = Folder::new().with("log", "t,a,b\n0,1,\n1,,2\n2,3,\n");
    let line = "thin log -n 2 --axis a b=0:5 --skip-bad-rows";
    folder.refuses(line, "--fill-forward");
    let filled = folder.run(&format!("{line} --fill-forward"));
    assert_eq!(filled.out, "t,a,b\n1,1,2\n2,3,2\n");
}
