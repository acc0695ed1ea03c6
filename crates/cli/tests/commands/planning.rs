//! `dessca sample` under the constraints of a real experiment.

use std::collections::HashSet;

use crate::{Folder, Printed};

fn sorted_lines(printed: &Printed) -> Vec<&str> {
    let mut lines: Vec<_> = printed.out.lines().collect();
    lines.sort_unstable();
    lines
}

/// A figure of `coverage` for a table.
fn figure(table: &str, flags: &str, name: &str) -> f64 {
    let folder = Folder::new().with("file", table);
    let json = folder.run(&format!("coverage file {flags} --json")).out;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    json["design"][name].as_f64().unwrap()
}

#[test]
fn rows_are_picked_apart_and_printed_whole() {
    let moving: String = (1..=30)
        .map(|n| format!("r{n},{},{}\n", 100 * n, n * 7 % 11))
        .collect();
    let log = format!("id,speed,torque\n{}{moving}", "idle,0,0\n".repeat(300));
    let folder = Folder::new().with("log", &log);
    let first = folder.run("sample --from log -n 10");
    assert!(
        first
            .out
            .lines()
            .all(|line| log.lines().any(|row| row == line))
    );
    assert!(
        figure(
            &first.out,
            "--axis speed=0:3000 torque=0:10",
            "closest_pair"
        ) > 0.15
    );

    let folder = folder.with("done", &first.out);
    let rest = folder.run("sample --from log -n 21 --visited done --order speed");
    assert!(rest.numbers("speed").is_sorted());
    let ids: HashSet<_> = first
        .column("id")
        .into_iter()
        .chain(rest.column("id"))
        .collect();
    assert_eq!(ids.len(), 31);
    folder.refuses("sample --from log -n 22 --visited done", "21 of those");
    let held = folder.run("sample --from log -n 2 --hold torque=7 --where speed>100");
    assert_eq!(sorted_lines(&held)[1..], ["r12,1200,7", "r23,2300,7"]);
    for flag in [
        "--optimize",
        "--digits 2",
        "--rule paper",
        "--bandwidth 0.2",
    ] {
        folder.refuses(
            &format!("sample --from log -n 1 {flag}"),
            "cannot be used with",
        );
    }
}

#[test]
fn an_order_lists_the_same_points_and_says_what_it_costs() {
    let run = |flags: &str| {
        Folder::new().run(&format!(
            "sample --axis x=0:1 oven=20,50,80 y=0:1 -n 30{flags}"
        ))
    };
    let length = |printed: &Printed| -> f64 {
        let (x, y) = (printed.numbers("x"), printed.numbers("y"));
        (1..30)
            .map(|n| (x[n] - x[n - 1]).hypot(y[n] - y[n - 1]))
            .sum()
    };
    let (plain, travel, by_oven) = (run(""), run(" --order travel"), run(" --order Oven"));
    for ordered in [&travel, &by_oven] {
        assert_eq!(sorted_lines(ordered), sorted_lines(&plain));
        assert!(ordered.err.contains("not a good design by themselves"));
        assert!(length(ordered) < 0.6 * length(&plain));
    }
    assert!(by_oven.numbers("oven").is_sorted());
    Folder::new().refuses(
        "sample --axis oven=0:1 -n 2 --order ovens",
        "did you mean \"oven\"",
    );
    let named = Folder::new().run("sample --axis x=0:1 travel=0:1 -n 9 --order `travel`");
    assert!(named.numbers("travel").is_sorted());
}

#[test]
fn a_rounded_mixture_adds_up_and_is_judged_within_its_plane() {
    let space = "--axis a=0:100 b=0:100 c=0:100 T=20:80 --where a+b+c==100&&a<60";
    let printed = Folder::new().run(&format!("sample {space} -n 20 --digits 2"));
    assert!(!printed.out.contains('.'));
    let [a, b, c] = ["a", "b", "c"].map(|name| printed.numbers(name));
    assert!((0..20).all(|n| a[n] + b[n] + c[n] == 100.0 && a[n] < 60.0));
    let report = Folder::new()
        .with("plan", printed.out)
        .run(&format!("coverage plan {space}"));
    assert_eq!(report.err, "");
    Folder::new().refuses("sample --axis x=0:1 -n 12 --digits 1", "more digits");
    Folder::new().refuses("sample --axis a=0:1 b=0:1 --where a*b==0.2 -n 3", "linear");
}

#[test]
fn a_measured_value_counts_as_its_nearest_level() {
    let folder = Folder::new().with("done", "R\n9.98\n21.9\n100.4\n").with(
        "space.toml",
        "[[axis]]\nname = \"R\"\nvalues = [10, 22, 47, 100]\n",
    );
    for space in ["--axis R=10,22,47,100:ordered", "--space space.toml"] {
        let printed = folder.run(&format!("sample {space} --visited done -n 1"));
        assert_eq!((&*printed.out, &*printed.err), ("R\n47\n", ""));
    }
    assert_eq!(
        folder
            .run("sample --axis R=10:100:step=1 --visited done -n 1")
            .err,
        ""
    );
    let line = "sample --axis R=10,22,47,100 --visited done -n 1";
    folder.refuses(line, "did you mean \"10\"? With :ordered");
}

#[test]
fn optimizing_lowers_the_discrepancy() {
    let axes = "--axis x=0:1 y=0:1";
    let [plain, optimized] = ["", " --optimize"].map(|flag| {
        let plan = Folder::new().run(&format!("sample {axes} -n 20{flag}")).out;
        figure(&plan, axes, "discrepancy")
    });
    assert!(optimized < 0.95 * plain, "{optimized} {plain}");
}

fn different(values: &[f64]) -> usize {
    HashSet::<u64>::from_iter(values.iter().map(|value| value.to_bits())).len()
}

#[test]
fn an_axis_with_few_settings_gets_a_finer_step() {
    for axes in [
        "T=293:303 p=0:1",
        "T=293:303:log p=0:1",
        "T=0:1000 p=0:1 --where 292<T<304",
    ] {
        let printed = Folder::new().run(&format!("sample --axis {axes} -n 20 --digits 2"));
        let values = printed.numbers("T");
        assert!(different(&values) >= 9, "{values:?}");
        assert!(values.iter().all(|value| value.fract() == 0.0));
        assert!(
            printed.err.starts_with("note: T has 3 digits"),
            "{}",
            printed.err
        );
        assert_eq!(printed.err.lines().count(), 1);
    }
}

#[test]
fn one_large_part_balances_a_rounded_mixture() {
    for (flags, limit, settings, decimals) in [
        ("c=0:0.5", "", 12, 2),
        ("c=0:100", "&&c<0.3", 12, 2),
        ("c=0:100 --hold a=33.3", "", 12, 1),
        ("c=0:10:step=2.5", "", 5, 1),
    ] {
        let line = format!(
            "sample --axis a=0:100 b=0:100 {flags} --where a+b+c==100{limit} -n 20 --digits 2"
        );
        let printed = Folder::new().run(&line);
        let [a, b, c] = ["a", "b", "c"].map(|name| printed.numbers(name));
        assert!((0..20).all(|n| (a[n] + b[n] + c[n] - 100.0).abs() < 1e-12));
        assert!(different(&c) >= settings, "{}", printed.out);
        assert!(
            [&a, &b]
                .iter()
                .any(|part| part.iter().all(|value| value.fract() == 0.0))
        );
        let mut cells = printed.out.split([',', '\n']);
        assert!(cells.all(|cell| {
            cell.split_once('.')
                .is_none_or(|(_, rest)| rest.len() <= decimals)
        }));
        assert_eq!(
            printed.err.matches("more digits, so that").count(),
            1,
            "{}",
            printed.err
        );
    }
}

#[test]
fn an_axis_far_from_zero_still_balances_a_narrower_one() {
    let line = "sample --axis a=293:303 b=293:303 c=0:1 --where a-b+c==0.55 -n 12 --digits 2";
    let printed = Folder::new().run(line);
    let [a, b, c] = ["a", "b", "c"].map(|name| printed.numbers(name));
    assert!((0..12).all(|n| (a[n] - b[n] + c[n] - 0.55).abs() < 1e-12));
    assert!(different(&c) >= 8, "{}", printed.out);
}

#[test]
fn a_factor_that_rounding_removes_is_warned_of() {
    let line = "sample --axis a=0:100 b=0:100 c=0:0.5 --where 99.999<a+b+c<100.001 -n 9 --digits 2";
    let printed = Folder::new().run(line);
    assert!(
        printed.err.contains("warning: c has few different"),
        "{}",
        printed.err
    );
}

#[test]
fn a_region_may_use_further_columns() {
    let folder = Folder::new().with(
        "stock",
        "L,C,stock\n1,10,0\n2,22,3\n3,47,1\n4,10,0\n5,33,7\n",
    );
    let line = "sample --from stock --axis L C --plot plan.svg --where";
    let printed = folder.run(&format!("{line} stock>0 -n 3"));
    assert_eq!(
        sorted_lines(&printed),
        ["2,22,3", "3,47,1", "5,33,7", "L,C,stock"]
    );
    let printed = folder.run(&format!("{line} !(abs(stock)<L)||L==4&&stock==0 -n 3"));
    assert_eq!(sorted_lines(&printed)[..3], ["2,22,3", "4,10,0", "5,33,7"]);
    folder.refuses(&format!("{line} stock>0 -n 4"), "3 are feasible");
    folder.refuses(&format!("{line} stok>0 -n 1"), "did you mean \"stock\"");
}

#[test]
fn a_further_column_may_hold_text_or_gaps_or_be_called_like_a_constant() {
    let text = "L;by;e;lot\n1;acme;0;7\n2;Big Co;1,5;7\n3;acme;n/a;7\n4;;2;7\n5;acme;3;7\n";
    let folder = Folder::new().with("stock", text);
    for (flags, picked, warning) in [
        ("--where by==acme -n 3", &[1.0, 3.0, 5.0][..], "no \"by\""),
        ("--where !(e<1)&&lot==7 -n 3", &[2.0, 4.0, 5.0], "no \"e\""),
        ("--where by!='acme'&&L<pi -n 1", &[2.0], "1 of 5 rows"),
    ] {
        let line = format!("sample --from stock --axis L --order L {flags}");
        let printed = folder.run(&line);
        assert_eq!(printed.numbers("L"), picked);
        assert!(printed.err.contains(warning), "{}", printed.err);
        folder.refuses(&format!("{line}0"), &format!("{} are", picked.len()));
    }
    let line = "sample --from stock --skip-bad-rows -n 1 --where";
    assert_eq!(folder.run(&format!("{line} by!=acme")).numbers("L"), [2.0]);
    folder.refuses(&format!("{line} by==acne"), "a label of by");
}

#[test]
fn a_column_of_the_region_is_filled_forward_like_an_axis() {
    let log = "t,temp,mode,result\n0,60,idle,7\n1,,,\n2,70,run,\n3,,,\n4,,idle,\n";
    let folder = Folder::new().with("log", log);
    for axes in ["", " --axis t"] {
        let printed = folder.run(&format!(
            "sample --from log{axes} -n 2 --order t --fill-forward --where temp>65&&mode==run"
        ));
        assert_eq!(printed.out, "t,temp,mode,result\n2,70,run,\n3,70,run,\n");
        assert!(!printed.err.contains("warning"), "{}", printed.err);
    }
}

#[test]
fn a_picked_row_meets_the_region_as_it_is_printed() {
    let folder = Folder::new()
        .with("near", "I,U\n8.6,1\n10.4,3\n9.2,2\n12,4\n")
        .with("mix", "a,b\n33.33,66.66\n40,59\n49.98,50.05\n");
    let line = "sample --from near --axis I=0:12:step=2 U --where";
    assert_eq!(
        sorted_lines(&folder.run(&format!("{line} I<=10 -n 2")))[..2],
        ["8.6,1", "9.2,2"]
    );
    folder.refuses(&format!("{line} I<=10 -n 3"), "2 are feasible");
    folder.refuses(&format!("{line} I==10 -n 1"), "0 are feasible");
    let line = "sample --from mix --axis a=0:100 b=0:100 --where a+b==100";
    assert_eq!(folder.run(&format!("{line} -n 2")).numbers("a").len(), 2);
    folder.refuses(&format!("{line}&&b<50.04 -n 1"), "0 are feasible");
}

#[test]
fn a_density_on_a_log_axis_is_said_to_be_per_decade() {
    let run = |density: &str| {
        Folder::new().run(&format!(
            "sample --axis x=0.01:100:log y=0:1 -n 2 --density {density}"
        ))
    };
    assert!(run("exp(-ln(x)^2/2)/x").err.contains("per decade"));
    assert_eq!(run("y").err, "");
}

#[test]
fn a_mixture_of_few_parts_asks_for_steps_and_works_with_them() {
    let line = |step: &str| {
        let axes = ["a", "b", "c", "d"]
            .map(|name| format!("{name}=0:100{step}"))
            .join(" ");
        format!("sample --axis {axes} --where a+b+c+d==100&&(a>0)+(b>0)+(c>0)+(d>0)<=2 -n 8")
    };
    Folder::new().refuses(&line(""), "give its axes steps");
    let printed = Folder::new().run(&line(":step=25"));
    let mut rows = printed.out.lines().skip(1);
    assert!(rows.all(|row| row.split(',').filter(|&part| part != "0").count() <= 2));
}

#[test]
fn a_label_gets_points_or_a_warning() {
    let line = "sample --axis cool=air,water flow=0:10 --where cool==water||flow==0 -n 10";
    let printed = Folder::new().run(line);
    assert!(
        printed.out.contains("air,0\n") != printed.err.contains("air"),
        "{}",
        printed.err
    );
}
