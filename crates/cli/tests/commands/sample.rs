//! `dessca sample`.

use crate::Folder;

#[test]
fn gives_exactly_n_feasible_points_by_either_rule() {
    for rule in [
        "",
        " --optimizer cma-es",
        " --optimizer best-of",
        " --estimator recursive --bandwidth 0.2 --set half_life=50 --set scale=std",
        " --estimator kd-tree --kernel epanechnikov --bandwidth 0.3 --window 9",
    ] {
        let line = format!("sample --axis x=-1:1 y=-1:1 -n 15 --where x^2+y^2<1{rule}");
        let folder = Folder::new();
        let printed = folder.run(&line);
        let (x, y) = (printed.numbers("x"), printed.numbers("y"));
        assert_eq!(x.len(), 15);
        assert!(x.iter().zip(y).all(|(x, y)| x.hypot(y) < 1.0));
        assert_eq!(printed.out, folder.run(&line).out);
        assert_ne!(printed.out, folder.run(&format!("{line} --seed 1")).out);
    }
}

#[test]
fn fills_the_gap_beside_visited_points() {
    let left: String = (0..30)
        .map(|step| format!("{}\n", f64::from(step) / 60.0))
        .collect();
    let folder = Folder::new().with("done.csv", format!("X\n{left}"));
    let new = folder
        .run("sample --axis x=0:1 -n 7 --visited done.csv")
        .numbers("x");
    assert!(new.len() == 7 && new.iter().all(|&x| x > 0.5), "{new:?}");
}

#[test]
fn a_log_with_only_a_header_is_no_visits() {
    let folder = Folder::new().with("done.csv", "x,y\n");
    let line = "sample --axis x=0:1 y=0:1 -n 3";
    assert_eq!(
        folder.run(&format!("{line} --visited done.csv")).out,
        folder.run(line).out
    );
}

#[test]
fn steps_print_cleanly_and_no_cell_comes_twice() {
    let folder = Folder::new().with("done.csv", "core,duty\nn87,0.1\nN95 ,0.2\n");
    let line = "sample --axis duty=0.1:0.3:step=0.1 core=N87,N95 --visited done.csv -n";
    let printed = folder.run(&format!("{line} 4"));
    let mut lines: Vec<_> = printed.out.lines().collect();
    lines.sort_unstable();
    assert_eq!(
        lines,
        ["0.1,N95", "0.2,N87", "0.3,N87", "0.3,N95", "duty,core"]
    );
    folder.refuses(&format!("{line} 5"), "4");
}

#[test]
fn held_axes_are_printed_in_their_place() {
    let printed = Folder::new()
        .run("sample --axis a=0:1 core=N87,N95 b=-9:9 -n 3 --hold core=N95 --hold b=-0.3");
    assert!(printed.out.starts_with("a,core,b\n"));
    assert_eq!(printed.out.matches(",N95,-0.3\n").count(), 3);
}

#[test]
fn our_text_is_no_formula_and_reads_back() {
    let line = "sample --axis @x=0:1 mode==1+1,-40,-cmd -n 9";
    let printed = Folder::new().run(line);
    assert!(printed.out.starts_with("'@x,mode\n"));
    let mut modes = printed.column("mode");
    modes.sort_unstable();
    modes.dedup();
    assert_eq!(modes, ["'-cmd", "'=1+1", "-40"]);
    assert_eq!(
        Folder::new()
            .with("done", printed.out)
            .run(&format!("{line} --visited done"))
            .err,
        ""
    );
}

#[test]
fn a_space_file_says_what_flags_say() {
    let folder = Folder::new()
        .with("space.toml", include_str!("../data/space-v1.toml"))
        .with("later.toml", "format = 2\nnew_key = 1")
        .with("slip.toml", "[[axis]]\nname = \"x\"\nlow = 0\nhihg = 1");
    let flags = "sample -n 5 --axis speed=0:3000 Rs=0.001:100:log angle=-180:180:periodic turns=1:20:step=1 \
                 core=N87,N95 --where speed*turns<20000 --density 1+speed/3000";
    assert_eq!(
        folder.run("sample -n 5 --space space.toml").out,
        folder.run(flags).out
    );
    let slow = folder
        .run("sample -n 5 --space space.toml --axis speed=0:1")
        .numbers("speed");
    assert!(slow.iter().all(|&speed| speed <= 1.0));
    folder.refuses("sample -n 5 --space later.toml", "format 2");
    folder.refuses("sample -n 5 --space slip.toml", "line 4");
}

#[test]
fn bad_flags_name_their_cause() {
    for (flags, cause) in [
        ("--seed 1", "give the axes"),
        ("--axis x", "needs a range"),
        ("--axis x=1:0", "axis \"x\""),
        ("--axis x=0:1 x=0:2", "two axes"),
        ("--axis x=0:1 --where x>2", "feasible"),
        ("--axis x=0:1 --where z>0", "z"),
        ("--axis x=0:1 --density -x", "density"),
        ("--axis x=0:1 y=0:1 --hold x=7", "7"),
        ("--axis x=0:1 y=0:1 --hold z=0", "no axis is called \"z\""),
        ("--axis x=0:1 y=0:1 --hold x=0 --hold x=1", "twice"),
        ("--axis x=0:1 --bandwidth -1", "bandwidth"),
        ("--axis x=0:1 --estimator kdtree", "kd-tree"),
        (
            "--axis x=0:1 --estimator gmm --kernel gaussian",
            "gmm: it has no key `kernel`",
        ),
        ("--axis x=0:1 --set leaves=3", "no key `leaves`"),
        (
            "--axis x=0:1 --rule balanced --optimizer pso",
            "--rule paper",
        ),
        ("--axis x=0:1 --visited missing.csv", "missing.csv"),
    ] {
        Folder::new().refuses(&format!("sample -n 2 {flags}"), cause);
    }
}
