//! `--plot`.

use resvg::tiny_skia::Pixmap;
use resvg::usvg::roxmltree::Document;

use crate::Folder;

#[test]
fn svg_has_a_dot_per_point_and_pair_and_keeps_names_as_text() {
    let folder = Folder::new();
    folder.run("sample --axis <script>&\u{1}=0:1 y=1e-9:1e9:log z=a,<b> -n 11 --plot p.svg");
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    let document = Document::parse(&svg).unwrap();
    let tagged = |tag: &'static str| {
        document
            .descendants()
            .filter(move |node| node.has_tag_name(tag))
    };
    // Three pairs of axes, and one dot in the legend.
    assert_eq!(tagged("circle").count(), 3 * 11 + 1);
    assert!(tagged("text").any(|node| node.text().unwrap().trim() == "<script>&"));
}

#[test]
fn png_shows_its_labels() {
    let picture = |name: &str| {
        let folder = Folder::new().with("file", format!("{name}\n1\n2\n4\n"));
        folder.run("thin file -n 2 --plot p.PNG");
        Pixmap::decode_png(&folder.read("p.PNG")).unwrap()
    };
    assert!(picture("speed") != picture("torque"));
}

#[test]
fn axes_of_any_size_can_be_drawn() {
    let folder = Folder::new();
    folder.run("sample --axis a=1e-300:2e-300 b=-1e300:1e300 c=1e9:1000000000.001 d=1:1e9:step=1 -n 3 --plot p.svg");
    assert!(
        !String::from_utf8(folder.read("p.svg"))
            .unwrap()
            .contains("NaN")
    );
}

#[test]
fn a_plot_that_fails_loses_no_points() {
    let folder = Folder::new();
    folder.refuses("sample --axis x=0:1 -n 2 --plot p.pdf", ".svg or .png");
    folder.refuses("sample --axis x=0:1 -n 2 --plot nowhere/p.svg", "no folder");
    std::fs::create_dir(folder.0.path().join("taken.svg")).unwrap();
    assert_eq!(
        folder
            .exits("sample --axis x=0:1 -n 2 --plot taken.svg", 1)
            .numbers("x")
            .len(),
        2
    );
}

#[test]
fn holes_are_numbered_and_the_edge_of_the_region_is_drawn() {
    let folder = Folder::new().with("file", "x,y\n10,10\n60,20\n20,60\n");
    let drawn = |flags: &str| {
        let printed = folder.run(&format!(
            "coverage file --axis x=0:100 y=0:100 --plot p.svg{flags}"
        ));
        let svg = String::from_utf8(folder.read("p.svg")).unwrap();
        let document = Document::parse(&svg).unwrap();
        let texts = document
            .descendants()
            .filter(|node| node.has_tag_name("text"));
        let texts: Vec<_> = texts.map(|node| node.text().unwrap().trim()).collect();
        assert!(printed.out.contains("hole 3") && texts.contains(&"3"));
        (texts.contains(&"region"), svg.contains("<path d="))
    };
    assert_eq!(drawn(""), (false, false));
    assert_eq!(drawn(" --where x+y<100"), (true, true));
}
