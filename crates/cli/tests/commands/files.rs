//! Every way of writing one table gives the clean file's result, or an error that shows the place.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::Folder;

const CLEAN: &str = "speed,torque\n1200.5,-3.25\n300,12.5\n2999,0.125\n";
const ROWS: [[f64; 2]; 3] = [[1200.5, -3.25], [300.0, 12.5], [2999.0, 0.125]];
const AXES: &str = " --axis speed=0:3000 torque=-20:20";

/// The density of the file at fixed points tells whether any value was misread.
#[track_caller]
fn assert_clean(content: impl AsRef<[u8]>, flags: &str) -> String {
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

fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let mut bytes = [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
    ]
    .concat();
    bytes.extend(data);
    bytes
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
        ("x,y,y\n1,2,3\n4,5,6\n", "\"y\""),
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
        "row 2, axis \"torque\"",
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
fn workbooks_are_searched_for_the_data() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = workbook.add_worksheet().set_name("Runs").unwrap();
    sheet
        .write(0, 1, "Bench 4")
        .unwrap()
        .write_row(2, 1, ["Speed", "Torque", "Day"])
        .unwrap();
    sheet.write_row_matrix(3, 1, ROWS).unwrap();
    let (day, format) = (
        ExcelDateTime::from_ymd(2024, 2, 29).unwrap(),
        Format::new().set_num_format("dd.mm.yy"),
    );
    sheet.write_with_format(3, 3, &day, &format).unwrap();
    workbook
        .add_worksheet()
        .set_name("Old")
        .unwrap()
        .write_row(0, 0, ["speed", "torque"])
        .unwrap()
        .write_row(1, 0, ["1", "x"])
        .unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert!(assert_clean(&bytes, AXES).contains("only sheet \"Runs\" is read, not \"Old\""));
    let folder = Folder::new()
        .with("file", &bytes)
        .with("cut", &bytes[..900]);
    assert!(
        folder
            .run("thin file -n 3")
            .out
            .contains("1200.5,-3.25,2024-02-29\n")
    );
    folder.refuses(
        &format!("thin file -n 1 --sheet old{AXES}"),
        "row 2, column \"torque\"",
    );
    folder.refuses("thin file -n 1 --sheet new", "\"Runs\"");
    folder.refuses("thin cut -n 1", "damaged");
}

#[test]
fn arrays_are_read_in_any_layout() {
    let by_rows = || ROWS.into_iter().flatten();
    let by_columns = (0..2).flat_map(|column| ROWS.map(|row| row[column] as f32));
    let doubles = || by_rows().flat_map(f64::to_le_bytes);
    assert_clean(npy("'<f8'", false, "(3, 2)", doubles()), AXES);
    assert_clean(
        npy(
            "'>f4'",
            true,
            "(3, 2)",
            by_columns.flat_map(f32::to_be_bytes),
        ),
        AXES,
    );
    assert_clean(
        npy(
            "[('speed', '<f8'), ('torque', '<f8')]",
            false,
            "(3,)",
            doubles(),
        ),
        "",
    );
    let folder = Folder::new()
        .with(
            "integers",
            npy(
                "'<i2'",
                false,
                "(3,)",
                [-7i16, -2, 5].into_iter().flat_map(i16::to_le_bytes),
            ),
        )
        .with(
            "halves",
            npy(
                "'<f2'",
                false,
                "(3,)",
                [0xc400u16, 0xbe00, 0x3c00]
                    .into_iter()
                    .flat_map(u16::to_le_bytes),
            ),
        )
        .with("cube", npy("'<f8'", false, "(1, 3, 2)", doubles()))
        .with("cut", npy("'<f8'", false, "(4000000000000, 2)", doubles()))
        .with("objects", npy("'|O'", false, "(3,)", doubles()));
    assert_eq!(folder.run("thin integers -n 1").out, "x1\n-2\n");
    assert_eq!(
        folder.run("thin halves -n 1 --axis u=-4:1").out,
        "u\n-1.5\n"
    );
    folder.refuses("thin cube -n 1", "shape [1, 3, 2]");
    folder.refuses("thin cut -n 1", "ends before");
    folder.refuses("thin objects -n 1", "astype");
}
