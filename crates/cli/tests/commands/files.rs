//! Every way of writing one table gives the clean file's result, or an error that shows the place.

use crate::Folder;

pub(crate) const CLEAN: &str = "speed,torque\n1200.5,-3.25\n300,12.5\n2999,0.125\n";
pub(crate) const ROWS: [[f64; 2]; 3] = [[1200.5, -3.25], [300.0, 12.5], [2999.0, 0.125]];
pub(crate) const AXES: &str = " --axis speed=0:3000 torque=-20:20";

/// The density of the file at fixed points tells whether any value was misread.
#[track_caller]
pub(crate) fn assert_clean(content: impl AsRef<[u8]>, flags: &str) -> String {
    let folder = Folder::new().with("clean", CLEAN).with("file", &content);
    let density = |file| folder.run(&format!("density {file} --at clean --bandwidth 1{flags}"));
    let found = density("file");
    assert_eq!(
        found.out,
        density("clean").out,
        "{}",
        String::from_utf8_lossy(content.as_ref())
    );
    found.err
}

#[test]
fn habits_of_programs_change_nothing() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\r\n,,\r\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace("speed,torque", " SPEED ,\"Torque\""),
        CLEAN.replace("torque\n", "torque\nrpm,[N m]\n"),
        format!("Test bench 4, March\n\n{CLEAN}Total,9.375\n"),
        format!("# made by a logger\n# {}# end\n", CLEAN.replace(',', "  ")),
        format!("sep=;\n{german}"),
        german.replace("1200", "1.200").replace("2999", "2.999"),
        german,
        ",speed,torque\n0,1200.5,-3.25\n1,300.0,12.5\n2,2999.0,0.125\n".to_owned(),
        "note,torque,speed\n\"a,\nb\",−3.25,\"1,200.5\"\n#2,12.5,3e2\n,.125,\"2,999\"".to_owned(),
    ] {
        assert_clean(&text, AXES);
        assert_clean(&text, "");
    }
}

#[test]
fn files_without_names_match_by_position() {
    let body = CLEAN.split_once('\n').unwrap().1;
    assert_clean(body, AXES);
    assert_clean(body.replace(',', " "), AXES);
    assert_clean(body.replace(',', " ").replace('.', ","), AXES);
    assert_clean(body.replace(',', ";").replace('.', ","), AXES);
    assert_clean(",0,1\n0,1200.5,-3.25\n1,300.0,12.5\n2,2999.0,0.125\n", AXES);
    assert_clean("0,1\n1200.5,-3.25\n300.0,12.5\n2999.0,0.125\n", AXES);
    let folder = Folder::new().with("corners", "0,1\n1,0\n1,1\n");
    assert_eq!(folder.run("thin corners -n 3").out.lines().count(), 4);
    folder.refuses(
        "thin corners -n 1 --axis a=0:1",
        "2 columns must match the 1 axes",
    );
}

#[test]
fn one_column_with_decimal_commas_is_not_two() {
    let thinned = Folder::new()
        .with("file", "x\n1,5\n2,5\n3,5\n")
        .run("thin file -n 1");
    assert_eq!(thinned.out, "x\n\"2,5\"\n");
}

#[test]
fn encodings_are_detected_or_named() {
    let wide = |text: &str| text.encode_utf16().collect::<Vec<_>>().into_iter();
    assert_clean(
        wide(&format!("\u{feff}{CLEAN}"))
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
        AXES,
    );
    assert_clean(
        wide(CLEAN).flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
        AXES,
    );
    let folder = Folder::new()
        .with("western", b"Gr\xf6\xdfe\n1\n2\n")
        .with("cyrillic", b"\xf2\xee\xea\n1\n2\n");
    let western = folder.run("thin western -n 1 --axis größe");
    assert!(western.out.starts_with("Größe\n") && western.err.contains("Windows-1252"));
    assert!(
        folder
            .run("thin cyrillic -n 1 --encoding cp1251")
            .out
            .starts_with("ток\n")
    );
}

#[test]
fn what_is_passed_over_is_reported() {
    let notes = assert_clean(
        format!(
            "Bench 4\n{}# pause\nSum,9\n",
            CLEAN.replace("torque\n", "torque\nrpm,Nm\n")
        ),
        AXES,
    );
    for note in [
        "header is row 2",
        "row 3 holds units",
        "row 7 is a comment",
        "row 8 begins with \"Sum\"",
    ] {
        assert!(notes.contains(note), "{notes}");
    }
}

#[test]
fn a_bad_cell_is_an_error_with_its_place() {
    for (text, cause) in [
        (
            "x,y\r\n1,2\r\n\r\n3,n/a\r\n5,6\r\n",
            "row 4, column \"y\": \"n/a\" is not a finite number",
        ),
        ("x,y\nnan,nan\n1,2\n3,4\n", "row 2, column \"x\""),
        (
            "at,x,y\n10:00,over,over\n10:01,1,2\n10:02,3,4\n",
            "row 2, column \"x\"",
        ),
        ("x,y\n#DIV/0!,2\n1,2\n3,4\n", "row 2, column \"x\""),
        (
            "x,y\n1,2\n3\n5,6\n",
            "row 3, column \"y\": the cell is empty",
        ),
        ("x,y\n1,2\n3,5,4\n5,6\n", "row 3 has 3 cells"),
        ("x,y,note\n1,2,a\n3,5,4,\n5,6,b\n", "row 3 has 4 cells"),
        (
            "x,y,note\n1,2,\"5 inch\n3,4,b\n5,6,c\n",
            "row 2, column 3: a quote",
        ),
        (
            "x;y\n1.200;2\n3.400;4\n",
            "row 2, column \"x\": \"1.200\" is 1.2 with --decimal point and 1200",
        ),
        ("x,y\n", "no rows"),
        ("\n", "empty"),
    ] {
        let folder = Folder::new().with("file", text);
        folder.refuses("thin file -n 1 --axis x=0:9 y=0:9", cause);
        folder.refuses("thin file -n 1", cause);
    }
}

#[test]
fn flags_settle_what_is_ambiguous() {
    let folder = Folder::new()
        .with("marks", "x;y\n1.200;2\n3.400;4\n")
        .with("years", "2020,2021\n1,5\n2,6\n");
    assert!(
        folder
            .run("thin marks -n 1 --axis x=0:9 --decimal comma")
            .err
            .contains("is 1200")
    );
    assert_eq!(
        folder
            .run("thin marks -n 1 --axis x=0:9 --decimal point")
            .err,
        ""
    );
    assert!(
        folder
            .run("thin years -n 1 --header 1")
            .out
            .starts_with("2020,2021\n")
    );
}

#[test]
fn names_and_ranges_are_checked() {
    let folder = Folder::new()
        .with("file", CLEAN)
        .with("cases", "p,P\n1,50\n2,60\n");
    folder.refuses("thin file -n 1 --axis sped=0:1", "did you mean \"speed\"?");
    folder.refuses(
        "thin file -n 1 --axis torque=1:20:log",
        "row 2, column \"torque\": \"-3.25\" has no logarithm",
    );
    assert!(
        folder
            .run("thin file -n 1 --axis speed=0:1000")
            .err
            .contains("2 of 3 points lie outside")
    );
    assert_eq!(
        folder
            .run("thin cases -n 1 --axis P=0:10:periodic p=1:1.9999999999999")
            .err,
        ""
    );
    assert_eq!(folder.run("thin cases -n 1 --axis P=50:60 p=1:2").err, "");
}

#[test]
fn bad_rows_are_errors_until_they_are_skipped() {
    let with_flag = format!("{AXES} --skip-bad-rows");
    for bad in ["7,", "7", "7,n/a", "overload,2", "7,\"2"] {
        let text = format!("{CLEAN}{bad}");
        let notes = assert_clean(&text, &with_flag);
        assert!(
            notes.contains("skipped 1 of 4 rows: row 5, column"),
            "{notes}"
        );
        assert_clean(&text, " --skip-bad-rows");
        let folder = Folder::new().with("file", text);
        for command in [
            "thin file -n 1",
            "coverage file",
            "sample -n 1 --visited file",
        ] {
            folder.refuses(&format!("{command}{AXES}"), "--skip-bad-rows");
        }
    }
    let folder = Folder::new()
        .with("many", format!("x,y\n1,a\n{}2,b\n3,c\n", "?,z\n".repeat(7)))
        .with("other", "x,y\n1,2\n3,4\ny,x\n5,6\n");
    let printed = folder.run("thin many -n 1 --axis x --skip-bad-rows");
    assert_eq!(printed.out, "x,y\n2,b\n");
    assert!(printed.err.contains("7 of 10 rows") && printed.err.contains("rows 4, 5, 6, 7, …"));
    folder.refuses(
        "thin many -n 1 --axis y --skip-bad-rows",
        "every row is bad",
    );
    folder.refuses("thin other -n 1 --skip-bad-rows", "row 4 is another header");
}

#[test]
fn a_short_row_whose_numbers_may_be_wrong_is_warned_of() {
    for (text, cause) in [
        (
            "x,y\n100,1\n200,2\n300,3\n40",
            "row 5: the file ends within",
        ),
        ("x y\n100 1\n4\n200 2\n300 3\n", "row 3: a cell is missing"),
    ] {
        let folder = Folder::new().with("file", text);
        assert!(folder.run("thin file -n 1 --axis x").err.contains(cause));
        let printed = folder.run("thin file -n 3 --axis x --skip-bad-rows");
        assert_eq!(printed.numbers("x"), [100.0, 200.0, 300.0]);
    }
}

#[test]
fn a_column_of_mostly_numbers_is_not_dropped_in_silence() {
    let cell = |row: u32| {
        if row < 300 {
            "warm".to_owned()
        } else {
            row.to_string()
        }
    };
    let rows: String = (0..2000)
        .map(|row| format!("{row},{}\n", cell(row)))
        .collect();
    let folder = Folder::new().with("file", format!("t,T\n{rows}"));
    let notes = folder.run("thin file -n 0").err;
    assert!(
        notes.contains("warning: file: column \"T\"") && notes.contains("\"warm\" in row 2"),
        "{notes}"
    );
    let notes = folder.run("thin file -n 0 --skip-bad-rows").err;
    assert!(
        notes.contains("the axes are \"t\", \"T\"") && notes.contains("skipped 300"),
        "{notes}"
    );
}

#[test]
fn settings_beside_the_data_are_no_axis() {
    let text = "Length,5,,0,1\nScale,2,,1,3\n,,,2,2\n,,,3,5\n,,,4,4\n";
    let notes = Folder::new().with("file", text).run("thin file -n 1").err;
    assert!(
        notes.contains("warning: file: column \"x2\" is no axis"),
        "{notes}"
    );
    assert!(notes.contains("the axes are \"x4\", \"x5\";"), "{notes}");
}

#[test]
fn late_rows_decide_the_mark_and_the_axes() {
    let text = format!("x\ty\n{}2,5\t7\n", "1.250\t6\n".repeat(600));
    let printed = Folder::new().with("file", text).run("coverage file --json");
    let json: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    assert_eq!(
        (&json["axes"][0]["high"], &json["axes"][1]["high"]),
        (&1250.0.into(), &7.0.into())
    );
}

#[test]
fn lines_and_characters_may_straddle_what_is_read_at_a_time() {
    // A row of seven characters falls on the end of a block in every way.
    let text = format!("\u{feff}x,note\r\n{}bad,\r\n", "1,äöü\r\n".repeat(40_000));
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new().with("narrow", &text).with("wide", wide);
    for file in ["narrow", "wide"] {
        let printed = folder.exits(&format!("thin {file} -n 1 --axis x=0:1"), 2);
        assert!(
            printed
                .err
                .starts_with(&format!("error: {file}: row 40002,")),
            "{}",
            printed.err
        );
    }
}

#[test]
fn a_value_with_no_logarithm_is_a_bad_row() {
    let folder = Folder::new().with("file", "x,y\n1,2\n0,3\n10,1\n-5,2\n100,4\n");
    for axis in ["x=1:100:log", "x=log"] {
        let line = format!("thin file -n 3 --axis {axis} y");
        folder.refuses(&line, "has no logarithm; --skip-bad-rows");
        let printed = folder.run(&format!("{line} --skip-bad-rows"));
        assert_eq!(printed.out, "x,y\n1,2\n10,1\n100,4\n");
        assert!(printed.err.contains("skipped 2 of 5 rows: row 3"));
    }
}

#[test]
fn a_gap_takes_the_value_above_if_a_flag_says_so() {
    let log = "t,rpm,temp,note\n0,,60,cold\n1,1000,,\n2,1100,,\n3,,65,\n4,1200,,\n";
    let folder = Folder::new().with("log", log);
    for axes in ["", " --axis rpm temp"] {
        folder.refuses(&format!("thin log -n 4{axes}"), "--fill-forward");
        let printed = folder.run(&format!("thin log -n 4{axes} --fill-forward"));
        let filled = "t,rpm,temp,note\n1,1000,60,\n2,1100,60,\n3,1100,65,\n4,1200,65,\n";
        assert_eq!(printed.out, filled);
        assert!(printed.err.contains("skipped 1 of 5 rows: row 2"));
    }
    let printed = folder.run("thin log -n 5 --axis temp note=cold,hot --fill-forward");
    assert_eq!(printed.column("note"), ["cold"; 5]);
    assert_eq!(printed.column("rpm"), ["", "1000", "1100", "", "1200"]);
    let failed = Folder::new().with("log", log.replace("1100", "n/a"));
    failed.refuses("thin log -n 1 --axis rpm --fill-forward", "row 4, column");
}

#[test]
fn a_column_of_text_that_is_named_shows_its_labels() {
    let folder = Folder::new().with("file", "core,x,by\nN87,1,O'Neil\nN95,2,$a\nN87,3,$a\n");
    for flags in ["core x", "core=0:1", "core --skip-bad-rows"] {
        let err = folder
            .exits(&format!("thin file -n 1 --axis {flags}"), 2)
            .err;
        assert!(
            err.ends_with("--axis core=N87,N95\n") && !err.contains("--skip"),
            "{err}"
        );
    }
    folder.run("thin file -n 1 --axis core=N87,N95");
    folder.refuses("thin file -n 1 --axis by", r"--axis 'by=O'\''Neil,$a'");
}
