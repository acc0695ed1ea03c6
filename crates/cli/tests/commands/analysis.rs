//! `dessca thin`, `coverage` and `density`.

use std::f64::consts::TAU;

use crate::Folder;

#[test]
fn thin_keeps_the_middle_of_each_cluster_and_its_cells() {
    let text = "id,x,note\na,0,\nb,1.0E0,=1+1\nc,2,\nd,100,\n007,101.50,\" say \"\"hi\"\", twice\"\nf,103,\n";
    let folder = Folder::new().with("file", text);
    let printed = folder.run("thin file -n 2 --axis x");
    assert_eq!(
        printed.out,
        "id,x,note\nb,1.0E0,'=1+1\n007,101.50,\" say \"\"hi\"\", twice\"\n"
    );
    folder.refuses("thin file -n 7", "6");
}

#[test]
fn axes_are_the_number_columns_that_vary() {
    let folder = Folder::new().with(
        "file",
        ",name,volts,r\n0,a,48,0.001\n1,b,48,1\n2,c,48,1000\n3,d,48,1e6\n4,e,48,1e9\n",
    );
    let notes = folder.run("thin file -n 1").err;
    assert!(
        notes.contains("the axes are \"r\";") && notes.contains("\"name\", \"volts\""),
        "{notes}"
    );
    assert!(
        folder
            .run("coverage file --axis r=log --json")
            .out
            .contains("\"log\": true")
    );
    folder.refuses("thin file -n 1 --axis volts", "never varies");
}

#[test]
fn coverage_finds_the_hole_in_both_formats() {
    let folder = Folder::new().with("file", "x\n0\n10\n20\n80\n85\n100\n");
    let table = folder.run("coverage file");
    let row = |name: &str| {
        table
            .column("measure")
            .iter()
            .position(|measure| measure == name)
            .unwrap()
    };
    assert_eq!(table.column("file")[row("closest_pair")], "0.05");
    // A radius of 30 warrants tenths.
    let centre = &table.column("x")[row("hole 1")];
    assert!(centre.len() <= 4 && (centre.parse::<f64>().unwrap() - 50.0).abs() < 1.0);

    let printed = folder.run("coverage file --json --where x<90");
    let json: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    assert_eq!(
        (&json["points"], &json["axes"][0]["name"]),
        (&6.into(), &"x".into())
    );
    assert!((json["design"]["largest_hole"].as_f64().unwrap() - 0.3).abs() < 0.01);
    assert!(printed.err.contains("1 of 6 points lie outside the region"));
}

#[test]
fn density_is_the_normal_curve_in_the_users_units() {
    let folder = Folder::new()
        .with("file", "x\n100\n")
        .with("at", "tag,X\ntop,100\nside,110\n")
        .with("steel", "x,density\n100,7850\n");
    // A bandwidth of 0.1, where 200 units span 2, is a deviation of 10.
    let printed = folder.run("density file --at at --axis x=0:200");
    assert!(printed.out.starts_with("tag,X,density\ntop,100,"));
    for (found, deviations) in printed.numbers("density").into_iter().zip([0.0, 1.0f64]) {
        let expected = (-0.5 * deviations.powi(2)).exp() / (10.0 * TAU.sqrt());
        assert!((found / expected - 1.0).abs() < 1e-4, "{found} {expected}");
    }
    assert!(
        folder
            .run("density file --at steel --axis x=0:200")
            .out
            .starts_with("x,density,density_new\n")
    );
}

#[test]
fn a_log_axis_is_advised_only_for_values_spread_over_decades() {
    let folder = Folder::new().with(
        "file",
        "even,wide\n0.0004,0.0004\n0.25,0.003\n0.5,0.02\n0.75,0.2\n1,1\n",
    );
    assert!(
        folder
            .run("thin file -n 1")
            .err
            .contains("decades lie in \"wide\";")
    );
}
