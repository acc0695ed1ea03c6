//! Opens reports in headless Chromium, where `probe.js` measures what a reader would see.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use super::{charts, html, sweeps};
use crate::record::Sweep;
use crate::report::page::POLICY;

/// Names a folder in which to keep the pages, to look at them.
const KEEP: &str = "DESSCA_KEEP_PAGES";

const FLAGS: [&str; 7] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];

#[derive(Deserialize)]
struct Seen {
    headings: Vec<String>,
    charts: usize,
    faults: Vec<String>,
}

/// Whether this process, which made `folder`, runs as root. Chromium then refuses its sandbox.
#[cfg(unix)]
fn is_root(folder: &Path) -> bool {
    std::os::unix::fs::MetadataExt::uid(&fs::metadata(folder).unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_folder: &Path) -> bool {
    false
}

fn open(sweeps: &[Sweep], width: u32) -> Seen {
    let page = html(sweeps);
    if let Some(folder) = std::env::var_os(KEEP) {
        fs::write(
            Path::new(&folder).join(format!("report-{width}.html")),
            &page,
        )
        .unwrap();
    }
    // Without the policy the probe can run, and so could any script that a name smuggled in.
    assert!(page.contains(POLICY));
    let files: Vec<String> = charts(sweeps).into_iter().map(|(_, svg)| svg).collect();
    let files = serde_json::to_string(&files)
        .unwrap()
        .replace('<', "\\u003c");
    let probe = format!(
        "<script>const files = {files};\n{}</script></body>",
        include_str!("probe.js")
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("report.html");
    fs::write(&path, page.replace(POLICY, "").replace("</body>", &probe)).unwrap();

    let output = Command::new("chromium")
        .args(FLAGS)
        .args(is_root(folder.path()).then_some("--no-sandbox"))
        .arg(format!(
            "--user-data-dir={}",
            folder.path().join("profile").display()
        ))
        .arg(format!("--window-size={width},900"))
        .arg("--dump-dom")
        .arg(&path)
        .output()
        .expect("chromium must be on PATH");
    let dom = String::from_utf8_lossy(&output.stdout);
    let Some((json, _)) = dom
        .split_once("<xmp>")
        .and_then(|(_, rest)| rest.split_once("</xmp>"))
    else {
        panic!(
            "the probe did not run: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    };
    serde_json::from_str(json).unwrap()
}

#[test]
#[ignore = "needs chromium on PATH"]
fn pages_show_every_chart_with_no_text_cut_off_or_overlapping() {
    let sweeps = [
        sweeps::two_arms(0.05, 50),
        sweeps::full(),
        sweeps::part_finished(),
        sweeps::unscored(),
        sweeps::degenerate(),
    ];
    let seen = open(&sweeps, 1200);
    assert_eq!(seen.faults, [""; 0]);
    assert_eq!(
        seen.headings,
        sweeps.each_ref().map(|sweep| sweep.name.as_str())
    );
    // Each sweep's overview is a file only.
    assert_eq!(seen.charts, charts(&sweeps).len() - sweeps.len());
}

#[test]
#[ignore = "needs chromium on PATH"]
fn hostile_names_are_shown_as_written_even_in_a_narrow_window() {
    let seen = open(&[sweeps::hostile()], 500);
    assert_eq!(seen.faults, [""; 0]);
    let (markup, _) = sweeps::HOSTILE.split_once('\u{1b}').unwrap();
    assert!(seen.headings[0].starts_with(markup), "{:?}", seen.headings);
}
