//! What a command prints reads back with the same values.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::Folder;

/// The least and the greatest value that `coverage` reads in each column of a file, with no help.
fn ranges(folder: &Folder, file: &str) -> Vec<(f64, f64)> {
    let json = folder.run(&format!("coverage {file} --json")).out;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let range = |axis: &serde_json::Value| Some((axis["low"].as_f64()?, axis["high"].as_f64()?));
    json["axes"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(range)
        .collect()
}

#[test]
fn numbers_that_owed_their_meaning_to_the_file_are_written_anew() {
    for (text, expected) in [
        (
            "x;y\n1,250;2,500\n2,750;3,500\n1,125;4,500\n",
            [(1.125, 2.75), (2.5, 4.5)],
        ),
        (
            "x;y\n1.250;2\n2.750;3\n2.000;2,5\n1.260;2\n2.740;3\n",
            [(1250.0, 2740.0), (2.0, 3.0)],
        ),
    ] {
        let folder = Folder::new().with("file", text);
        let count = if text.contains('.') { 2 } else { 3 };
        let printed = folder.run(&format!("thin file -n {count}")).out;
        let found = ranges(&folder.with("kept", printed), "kept");
        for ((low, high), (least, most)) in found.into_iter().zip(expected) {
            assert!((low / least - 1.0).abs() < 0.01 && (high / most - 1.0).abs() < 0.01);
        }
    }
}

#[test]
fn a_last_row_labelled_mean_is_no_total() {
    let folder = Folder::new().with("file", "pool,x\nmax,1\nmin,2\nmean,9\nlast,3\n");
    let printed = folder.run("sample --axis pool=mean,max x=0:1 -n 1 --hold pool=mean");
    assert_eq!(printed.column("pool"), ["mean"]);
    let folder = folder.with("three", "pool,x\nmax,1\nmin,2\nmean,9\n");
    let kept = folder.run("thin three -n 3 --axis x pool=max,min,mean").out;
    assert_eq!(ranges(&folder.with("kept", kept), "kept"), [(1.0, 9.0)]);
}

#[test]
fn printed_rows_read_back_beside_the_file_that_needs_flags() {
    let folder = Folder::new().with("file", b"\xf2\xee\xea;y\n1,125;1\n2,250;2\n3,375;3\n");
    let line = "sample --from file --encoding cp1251 --decimal comma";
    let first = folder.run(&format!("{line} -n 2"));
    let rest = folder
        .with("done", &first.out)
        .run(&format!("{line} -n 1 --visited done"));
    let mut all = [first.numbers("ток"), rest.numbers("ток")].concat();
    all.sort_by(f64::total_cmp);
    assert_eq!(all, [1.125, 2.25, 3.375]);
}

#[test]
fn labels_that_hold_other_separators_read_back() {
    for axes in ["a=2;3,4;5,x|1", "#a=1;1,2;3 b;c=%1,mean"] {
        let printed = Folder::new().run(&format!("sample -n 3 --axis {axes}")).out;
        let again = Folder::new()
            .with("plan", &printed)
            .run(&format!("thin plan -n 3 --axis {axes}"));
        assert_eq!((again.out, again.err), (printed, String::new()));
    }
}

#[test]
fn text_stays_text_and_numbers_stay_numbers() {
    let file =
        "-x;=kind;y;id\n-1,5;=2+3;-inf;=\"007\"\n+2;+ a;-1e3;=\"008\"\n-1 234;-;4;=\"009\"\n";
    let line = "-n 3 --axis=-x=-2000:9 --axis id";
    let printed = Folder::new()
        .with("file", file)
        .run(&format!("thin file {line}"));
    let expected = "'-x,'=kind,y,id\n\"-1,5\",'=2+3,-inf,\"'=\"\"007\"\"\"\n\
                    +2,'+ a,-1e3,\"'=\"\"008\"\"\"\n-1 234,'-,4,\"'=\"\"009\"\"\"\n";
    assert_eq!(printed.out, expected);
    let again = Folder::new()
        .with("kept", expected)
        .run(&format!("thin kept {line}"));
    assert_eq!((&*again.out, &*again.err), (expected, ""));
}

/// So many thousandths, as people write them.
fn written(thousandths: i64, comma: bool, grouped: bool) -> String {
    let (whole, fraction) = (thousandths.abs() / 1000, thousandths.abs() % 1000);
    let mut text = if thousandths < 0 { "-" } else { "" }.to_owned();
    text += &match whole {
        1000.. if grouped => format!("{}_{:03}", whole / 1000, whole % 1000),
        _ => whole.to_string(),
    };
    if fraction > 0 {
        text += format!(".{fraction:03}").trim_end_matches("00");
    }
    match comma {
        true => text.replace('.', ",").replace('_', "."),
        false => text.replace('_', ","),
    }
}

fn encoded(text: &str, encoding: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        "utf-8" => text.into(),
        "utf-8 marked" => marked.into(),
        "utf-16le" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.chars().map(|latin1| latin1 as u8).collect(),
    }
}

/// Mostly numbers that are written as 1.234 or 1,234.
fn thousandths() -> impl Strategy<Value = i64> {
    prop_oneof![
        -9999..9999i64,
        (1000..9999i64).prop_map(|whole| whole * 1000),
        (-30..30i64).prop_map(|half| half * 500)
    ]
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() })]

    #[test]
    fn printed_rows_read_back_with_their_values(
        rows in prop::collection::vec((select(&["a", "mean", "# 1", "é; 2", "x|\"y\"", "Total", ""][..]), thousandths(), thousandths()), 1..7),
        separator in select(&b",;\t|"[..]),
        (comma, grouped) in any::<(bool, bool)>(),
        encoding in select(&["utf-8", "utf-8 marked", "utf-16le", "utf-16be", "latin-1"][..]),
        command in select(&["thin file -n", "density file --at file --seed"][..]),
        count in 1..5usize,
    ) {
        let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        writer.write_record(["note", "Größe", "y", "id"])?;
        for (id, &(note, x, y)) in rows.iter().chain([&("end", 0, 0)]).enumerate() {
            writer.write_record([note, &written(x, comma, grouped), &written(y, comma, grouped), &format!("r{id}")])?;
        }
        let folder = Folder::new().with("file", encoded(&String::from_utf8(writer.into_inner()?)?, encoding));
        let (count, mark) = (count.min(rows.len()), if comma { "comma" } else { "point" });
        // Only one of the columns of numbers is an axis, and the other must survive too.
        let printed = folder.run(&format!("{command} {count} --axis größe=-1e4:1e4 --decimal {mark}"));

        // A narrow kernel at the right values gives its peak only if every one is read rightly.
        let mut clean = "größe,y\n".to_owned();
        for id in printed.column("id") {
            let (_, x, y) = rows.get(id[1..].parse::<usize>()?).unwrap_or(&("", 0, 0));
            clean += &format!("{x}e-3,{y}e-3\n");
        }
        let folder = folder.with("printed", printed.out).with("clean", clean);
        let density = |file| folder.run(&format!("density {file} --at clean --axis größe=-1e4:1e4 y=-1e4:1e4 --bandwidth 1e-4")).out;
        prop_assert_eq!(density("printed"), density("clean"));
    }
}
