//! xlsx files.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::Folder;
use crate::files::{AXES, ROWS, assert_clean};

/// The clean table, after `edit`.
fn edited(edit: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["speed", "torque"]).unwrap();
    edit(sheet.write_row_matrix(1, 0, ROWS).unwrap());
    workbook.save_to_buffer().unwrap()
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
fn formulas_count_only_once_they_are_calculated() {
    let with_results = |results: [&str; 3]| {
        let bytes = edited(|sheet| {
            sheet.write(0, 2, "power").unwrap();
            for (row, result) in (1..).zip(results) {
                let formula = Formula::new(format!("=A{0}*B{0}", row + 1)).set_result(result);
                sheet.write(row, 2, formula).unwrap();
            }
        });
        Folder::new().with("file", bytes)
    };
    let folder = with_results(["0"; 3]);
    for axes in [
        "",
        " --axis power=0:1",
        " --axis speed power --skip-bad-rows",
    ] {
        folder.refuses(
            &format!("thin file -n 1{axes}"),
            "C2 (=A2*B2) was never calculated",
        );
    }
    let printed = folder.run(&format!("thin file -n 3{AXES}"));
    assert!(printed.column("power") == ["", "", ""] && printed.err.contains("never calculated"));

    let printed = with_results(["1", "2", "3"]).run("thin file -n 1 --axis power");
    assert!(printed.numbers("power") == [2.0] && printed.err.is_empty());
    let printed = with_results(["1", "2", "0"]).run("thin file -n 1 --axis power");
    assert!(printed.err.contains("warning: file: the formula in C4"));
}

#[test]
fn a_stray_cell_far_away_costs_nothing() {
    // A dense grid down to here would have 17 billion cells.
    let bytes = edited(|sheet| {
        sheet.write(1_048_575, 16_383, "x").unwrap();
    });
    assert!(assert_clean(&bytes, AXES).contains("row 1048576 lies beside the table"));
    let printed = Folder::new().with("file", bytes).run("thin file -n 1");
    assert_eq!(printed.out, "speed,torque\n1200.5,-3.25\n");
}

#[test]
fn merged_labels_and_negative_durations_are_kept() {
    let bytes = edited(|sheet| {
        sheet.write_row(0, 2, ["core", "lag"]).unwrap();
        sheet
            .merge_range(1, 2, 2, 2, "N87", &Format::new())
            .unwrap();
        let clock = Format::new().set_num_format("hh:mm:ss");
        sheet.write_with_format(2, 3, -0.0625, &clock).unwrap();
    });
    let printed = Folder::new().with("file", bytes).run("thin file -n 3");
    assert_eq!(printed.column("core"), ["N87", "N87", ""]);
    assert_eq!(printed.column("lag"), ["", "-1:30:00.000", ""]);
}

#[test]
fn every_cell_of_an_array_formula_waits_for_its_result() {
    let bytes = edited(|sheet| {
        sheet.write_row(0, 2, ["twice", "thrice"]).unwrap();
        sheet
            .write_array_formula(1, 2, 3, 3, "=A2:A4*{2,3}")
            .unwrap();
    });
    let folder = Folder::new().with("file", bytes);
    folder.refuses(
        "thin file -n 1 --axis speed thrice=0:9",
        "D2 (=A2:A4*{2,3}) was never",
    );
    folder.refuses(
        "thin file -n 1 --axis twice=0:9 --skip-bad-rows",
        "every row is bad",
    );
    let printed = folder.run(&format!("thin file -n 3{AXES}"));
    assert_eq!(printed.column("thrice"), ["", "", ""]);
}

#[test]
fn text_that_looks_like_a_formula_stays_text() {
    let bytes = edited(|sheet| {
        sheet
            .write_column(0, 2, ["@note", "=2+3", "-A2", "-7"])
            .unwrap();
    });
    let printed = Folder::new().with("file", bytes).run("thin file -n 3");
    assert_eq!(printed.column("'@note"), ["'=2+3", "'-A2", "-7"]);
}
