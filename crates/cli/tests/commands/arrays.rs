//! npy files.

use crate::Folder;
use crate::files::{AXES, ROWS, assert_clean};

fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let latin1: Vec<_> = header.chars().map(|c| c as u8).collect();
    let mut bytes = [
        b"\x93NUMPY\x01\x00",
        &(latin1.len() as u16).to_le_bytes()[..],
        &latin1,
    ]
    .concat();
    bytes.extend(data);
    bytes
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

#[test]
fn other_fields_of_a_record_may_hold_anything() {
    let descr = "[('Größe', '<f8'), ('', '|V3'), ('day', '<M8[D]'), ('at', '<M8[ms]'), ('lag', '<m8[s]'), \
                 ('z', '<c8'), ('pose', [('q', '|i1', (2,))])]";
    let record = [
        &2.5f64.to_le_bytes()[..],
        &[9; 3],
        &19_782i64.to_le_bytes(),
        &(-500i64).to_le_bytes(),
        &90i64.to_le_bytes(),
        &1f32.to_le_bytes(),
        &(-2f32).to_le_bytes(),
        &[7, 255],
    ];
    let folder = Folder::new().with("file", npy(descr, false, "(1,)", record.concat()));
    assert_eq!(
        folder.run("thin file -n 1 --axis größe=0:9").out,
        "Größe,day,at,lag,z,pose.q[0],pose.q[1]\n2.5,2024-02-29,1969-12-31 23:59:59.500,90 s,(1-2j),7,-1\n"
    );
}

#[test]
fn a_time_without_a_unit_is_no_obstacle() {
    let descr = "[('at', '<M8'), ('lag', '>m8'), ('x', '<f8')]";
    let record = [
        i64::MIN.to_le_bytes(),
        7i64.to_be_bytes(),
        2.5f64.to_le_bytes(),
    ];
    let folder = Folder::new().with("file", npy(descr, false, "(1,)", record.concat()));
    assert_eq!(
        folder.run("thin file -n 1 --axis x=0:9").out,
        "at,lag,x\nNaT,0x0000000000000007,2.5\n"
    );
}

#[test]
fn a_table_past_the_limit_is_refused_before_its_end() {
    let values = std::iter::repeat_n(1.0, 1_000_001).chain([f64::NAN]);
    let bytes = npy(
        "'<f8'",
        false,
        "(1000002,)",
        values.flat_map(f64::to_le_bytes),
    );
    Folder::new()
        .with("file", bytes)
        .refuses("coverage file --axis x=0:1", "limit of 1000000");
}
