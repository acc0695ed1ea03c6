//! The header is found, and told from the titles, settings, units and comments around it.

use crate::Folder;
use crate::files::{AXES, CLEAN, assert_clean};

#[test]
fn exports_of_instruments_and_simulators_are_read() {
    let body = CLEAN.split_once('\n').unwrap().1;
    let (first, rest) = body.split_once('\n').unwrap();
    let (spaces, tabs) = (body.replace(',', " "), body.replace(',', "\t"));
    let segment = |start: u32, rows: &str| {
        let rows: String = rows.lines().map(|row| format!(",{row}\n")).collect();
        format!(
            "Channels,2,,\nSamples,3,3,\nX0,{start},{start},\nDelta_X,0.001,0.001,\n\
             ***End_of_Header***,,,\nX_Value,speed,torque,Comment\n{rows}"
        )
    };
    let labview = "LabVIEW Measurement,\nWriter_Version,2\n***End_of_Header***,\n,\n";
    let settings: String = (0..700).map(|n| format!("Setting {n},{n}\n")).collect();
    let prose = "This line says nothing of use\n".repeat(9);
    for (text, note) in [
        (format!("% speed torque\n{spaces}"), ""),
        (format!("%speed torque\n{tabs}").replace('\t', " "), ""),
        (format!("% Model: m.mph\n% Nodes: 3\n% speed,torque\n{body}"), "header is row 3"),
        (format!("% a b\n% speed   torque\n{spaces}% the end\n"), "row 6 is a comment"),
        (format!("speed,torque\nfurlong/h,kp m\n{body}"), "row 2 holds units"),
        (format!("speed,torque\nVolt,Volt\nAvg,Avg\n{body}"), "1 more"),
        (format!("Operator,Alice\nspeed,torque\n{body}"), "header is row 2"),
        (format!("Model,DPO\nRate,1e6\nSource,torque\nScale,0.5\nspeed,torque\n{body}"), "row 5"),
        (format!("{settings}speed,torque\n{body}"), "header is row 701"),
        (format!("{prose}{CLEAN}"), "header is row 10"),
        (format!("{labview}{}", segment(0, body)).replace(',', "\t"), "header is row 10"),
        (format!("{labview}{}{}", segment(0, first), segment(1, rest)), "row 12 repeats"),
        (
            format!("Trace,speed,torque\nSize,3,3\nUnit,V,V\nGain,1,2\nDay,Mo,Mo\n,{}", body.replace('\n', "\n,")),
            "",
        ),
        (
            format!("speed,torque\nStep Information: R=10  (Run: 1/2)\n{first}\nStep Information: R=22\n{rest}")
                .replace(',', "\t"),
            "row 2 is a caption",
        ),
        (
            format!("\u{feff}speed,torque\nrpm,Nm\n{first}\n\u{feff}speed,torque\nrpm,Nm\n{rest}"),
            "row 4 repeats",
        ),
    ] {
        let notes = assert_clean(&text, AXES);
        assert!(notes.contains(note), "{text}\n{notes}");
        // Nothing tells a row of names among an instrument's settings but the axes.
        if !text.starts_with("Trace") {
            assert_clean(&text, "");
        }
    }
}

#[test]
fn a_commented_header_names_the_columns_in_its_own_order() {
    let swapped = "-3.25,1200.5\n12.5,300\n0.125,2999\n";
    assert_clean(format!("% torque speed\n{swapped}"), AXES);
    assert_clean(
        format!("# torque speed\n# Nm rpm\n{swapped}").replace(',', " "),
        AXES,
    );
    let folder = Folder::new().with("file", "%RH,T\n10,1\n20,2\n30,3\n");
    assert_eq!(folder.run("thin file -n 1").out, "%RH,T\n20,2\n");
}

#[test]
fn the_first_row_of_words_has_the_names_and_the_next_the_units() {
    for (text, printed) in [
        ("Operator,Alice\nx,y\n1,1\n2,2\n3,3\n", "x,y\n2,2\n"),
        ("# raw data\nt v\n1 1\n2 2\n3 3\n", "t,v\n2,2\n"),
        (
            "t,1,2\nsecond,Volt,Volt\n1,1,1\n2,2,2\n3,3,3\n",
            "t,1,2\n2,2,2\n",
        ),
        ("t\ndegC\n1,5\n2,5\n3,5\n", "t\n\"2,5\"\n"),
        ("# Bench 4\n# oil temp\n1\n2\n3\n", "oil temp\n2\n"),
        ("Bench 4\nt\n1\n2\n3\n", "t\n2\n"),
        ("temp,p\ndegC,bar\n1,1\n2,2\n3,3\n", "temp,p\n2,2\n"),
        (
            "X,CH1,CH2\nSecond,Volt,Volt\n1,1,1\n2,2,2\n3,3,3\n",
            "X,CH1,CH2\n2,2,2\n",
        ),
        (
            "a b c\nells rods stone\n1 1 1\n2 2 2\n3 3 3\n",
            "a,b,c\n2,2,2\n",
        ),
    ] {
        assert_eq!(
            Folder::new().with("file", text).run("thin file -n 1").out,
            printed
        );
    }
}

#[test]
fn a_label_makes_a_row_data_only_in_its_own_column() {
    let line = "thin file -n 1 --axis mode=A,B i";
    let with = |second: &str| Folder::new().with("file", format!("mode,i\n{second}\nA,1\nB,2\n"));
    assert!(with(",A").run(line).err.contains("row 2 holds units"));
    with("A,failed").refuses(line, "row 2, column \"i\"");
}

#[test]
fn a_name_matches_itself_with_a_unit_unless_that_is_ambiguous() {
    for header in ["speed [rpm],torque (Nm)", "Speed / rpm,torque(N m)"] {
        let text = CLEAN.replace("speed,torque", header);
        assert!(assert_clean(&text, AXES).contains("\"speed\" is \""));
        assert_clean(text.replace(',', " "), AXES);
    }
    let folder = Folder::new().with("file", "V(in),V(out),t,t [ms]\n1,2,3,3000\n2,1,4,4000\n");
    folder.refuses("thin file -n 1 --axis V", "\"V(in)\", \"V(out)\"");
    assert_eq!(folder.run("thin file -n 1 --axis t=0:5").err, "");
}

#[test]
fn a_header_with_too_many_names_is_warned_of() {
    for (text, is_shifted) in [
        ("! x y\n1 2\n3 5\n", true),
        ("! x y\n! s V\n1 2\n3 5\n", true),
        ("! x comment\n1 a\n3 b\n", true),
        ("X_Value\tforce\tComment\n\t2\n\t5\n", false),
        (
            "X,CH1,Start,Increment,\nSequence,Volt,-6e-3,1e-5\n0,2,\n1,5,\n",
            false,
        ),
    ] {
        let notes = Folder::new().with("file", text).run("thin file -n 1").err;
        assert_eq!(
            notes.contains("warning: file: every row is shorter"),
            is_shifted,
            "{text}\n{notes}"
        );
    }
}

#[test]
fn the_names_are_found_with_no_axes_given() {
    let body = CLEAN.split_once('\n').unwrap().1;
    for top in [
        "# speed,torque\nrpm,Nm",
        "# speed,torque\n%,Nm",
        "# speed,torque\n# rpm,Nm",
        "%% results\n%% speed,torque",
        "Bench\n\n# speed,torque\n°C,%",
        "Operator,Alice\n# speed,torque\n-,Nm",
        "Date,2026-01-01\n# speed,torque",
        "Site:,Lab\nspeed,torque",
        "Operator:,Bob\nRate:,100\n\nspeed,torque\nrpm,Nm",
        "Model,MSO58\nLength,3\nUnits,V\nspeed,torque",
        "% Model,m.mph\n% Nodes,3\n% Unit,m\n% speed,torque",
        "speed,torque\nrpm,ticks",
        "speed,torque\n# pause here\nrpm,Nm",
        "# speed,torque\nrpm,Nm\n# pause here",
        "Test bench 4\n# speed,torque",
        "# speed,torque\n%,%\n# pause here",
        "% raw,data\n%\n% speed,torque",
        "speed,torque\n-,-\n# pause here",
        "speed,torque\n\n# pause here",
    ] {
        let text = format!("{top}\n{body}");
        assert_clean(&text, "");
        assert_clean(text.replace(',', " "), "");
    }
    for (text, printed) in [
        ("Site,Lab\nt,v\n1,1\n2,2\n3,3\n", "t,v\n2,2\n"),
        (
            "Operator,Alice\nrpm,load\n1,1\n2,2\n3,3\n",
            "rpm,load\n2,2\n",
        ),
        (
            "Motor test data\nt u i\n1 1 1\n2 2 2\n3 3 3\n",
            "t,u,i\n2,2,2\n",
        ),
        ("Motor test data\nt v\n1 1\n2 2\n3 3\n", "t,v\n2,2\n"),
        ("Title\nT\nK\n1\n2\n3\n", "T\n2\n"),
        ("# raw data\n# rpm\n1\n2\n3\n", "rpm\n2\n"),
        (
            "user,bob\nt (s),U (V)\n1,1\n2,2\n3,3\n",
            "t (s),U (V)\n2,2\n",
        ),
        (
            "Test bench 4\n# t u i\n1 1 1\n2 2 2\n3 3 3\n",
            "t,u,i\n2,2,2\n",
        ),
        ("Site:,Lab\nRate:,9\nrun,t\na,1\n,2\n,3\n", "run,t\n,2\n"),
        ("# t note\nNm -\n1 a\n2 b\n3 c\n", "t,note\n2,b\n"),
        ("Operator,Alice\n,x\n0,1\n1,2\n2,3\n", ",x\n1,2\n"),
        ("run,x\n,mm\n0,1\n1,2\n2,3\n", "run,x\n1,2\n"),
        ("Serial\t7\nMode\tfast\n# t\n1\n2\n3\n", "t\n2\n"),
        ("Mode|fast\nt\n1,5\n# pause\n2,5\n3,5\n", "t\n\"2,5\"\n"),
        ("Bench 4\n# data\n1,5\n2,6\n3,7\n", "x1,x2\n2,6\n"),
        (
            "Points:,3\nUnit:,Volt\nData:,\n1,1\n2,2\n3,3\n",
            "x1,x2\n2,2\n",
        ),
        ("BEGIN CH1\nf,S11\n1,1\n2,2\n3,3\nEND\n", "f,S11\n2,2\n"),
    ] {
        let found = Folder::new().with("file", text).run("thin file -n 1");
        assert_eq!(found.out, printed, "{text}");
    }
}

#[test]
fn a_flag_tells_that_a_comment_names_a_column_of_decimal_commas() {
    let folder = Folder::new().with("file", "# x\n1,5\n2,5\n3,5\n");
    for flag in ["--axis x", "--decimal comma"] {
        let printed = folder.run(&format!("thin file -n 1 {flag}"));
        assert_eq!(printed.out, "x\n\"2,5\"\n");
    }
    let notes = folder.run("thin file -n 1").err;
    assert!(
        notes.contains("warning: file: commas are read as parting"),
        "{notes}"
    );
}

#[test]
fn a_doubt_about_the_header_is_told_with_its_remedy() {
    let with = |top: &str| Folder::new().with("file", format!("{top}\n1,1\n2,2\n3,3\n"));
    let folder = with("Length,Mass\nell,stone");
    assert!(folder.run("thin file -n 1").err.contains("give --header 1"));
    assert_eq!(
        folder.run("thin file -n 1 --header 1").out,
        "Length,Mass\n2,2\n"
    );
    assert!(
        !with("Length,Mass\nmm,kg")
            .run("thin file -n 1")
            .err
            .contains("--header")
    );
}

#[test]
fn runs_that_failed_are_not_taken_for_settings() {
    let folder = Folder::new().with("file", "run,x\nref,1\nblank,failed\n1,2\n2,3\n3,4\n");
    folder.refuses("thin file -n 1 --axis x", "row 3, column \"x\"");
}

#[test]
fn a_name_that_came_before_gets_a_suffix() {
    let folder = Folder::new().with(
        "file",
        "t\ta\tt\tt_2\n0\t1\t10\t7\n1\t2\t11\t8\n2\t3\t12\t9\n",
    );
    let all = folder.run("thin file -n 1");
    assert_eq!(all.out, "t,a,t_3,t_2\n1,2,11,8\n");
    assert!(all.err.contains("the later ones are \"t_3\""));
    let named = folder.run("thin file -n 1 --axis t=0:2 t_3=10:12").err;
    assert!(named.contains("share a name") && !named.contains("outside"));
    let other = folder.run("thin file -n 1 --axis a");
    assert_eq!((&*other.out, &*other.err), ("t,a,t,t_2\n1,2,11,8\n", ""));
}
