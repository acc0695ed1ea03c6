//! The report as one HTML page. Every piece of a user's text passes through [`escaped`].

use super::charts::{Chart, Charts, Palette};
use super::columns::{
    AREA, Cell, Column, EPISODES, EVENNESS, EXPLORING, FINAL, IMPROVEMENT, IQM, IQM_GAIN, IQR,
    MEAN, MEAN_GAIN, MEDIAN, MEDIAN_CHANGE, P_VALUE, RUNS, STARTS, STEPS, TRAINING, VERDICT,
};
use super::findings::{Finding, Group, Progress, Study};
use super::format::{escaped, listed, percent};
use super::words;
use crate::stats::{ALPHA, MIN_RUNS, Verdict};

const ARM_COLUMNS: [Column; 12] = [
    RUNS, MEDIAN, IQR, MEAN, IQM, AREA, FINAL, EPISODES, EXPLORING, EVENNESS, TRAINING, STARTS,
];
const CONTRAST_COLUMNS: [Column; 7] = [
    VERDICT,
    IQM_GAIN,
    MEAN_GAIN,
    MEDIAN_CHANGE,
    IMPROVEMENT,
    P_VALUE,
    STEPS,
];

/// Tells the browser that the page runs nothing and fetches nothing.
pub(super) const POLICY: &str = r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;

pub(super) fn render(studies: &[Study]) -> String {
    let names = studies
        .iter()
        .map(|study| study.sweep.name.clone())
        .collect();
    let articles: String = studies
        .iter()
        .enumerate()
        .map(|(index, study)| article(index, study))
        .collect();
    format!(
        r#"<!doctype html>
<html lang="en-GB">
<head>
<meta charset="utf-8">
{POLICY}
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · dessca report</title>
<style>
{style}</style>
</head>
<body>
<main>
{articles}{guide}<footer>Report by dessca {version}</footer>
</main>
</body>
</html>
"#,
        title = escaped(&listed(names, 3)),
        style = include_str!("page.css"),
        guide = guide(),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// `<tag>text</tag>`, where `opening` is the tag with any attributes.
fn element(opening: &str, text: &str) -> String {
    let tag = opening.split(' ').next().unwrap_or(opening);
    format!("<{opening}>{}</{tag}>\n", escaped(text))
}

fn article(index: usize, study: &Study) -> String {
    let sweep = study.sweep;
    let anchor = |group: usize| format!("sweep-{}-{}", index + 1, group + 1);
    let mut html = String::from("<article>\n<header>\n");
    html += &element(
        r#"p class="kicker""#,
        &format!(
            "dessca sweep · {}",
            words::progress(&Progress::of(study.arms()))
        ),
    );
    html += &element("h1", &sweep.name);
    if !sweep.description.is_empty() {
        html += &element(r#"p class="description""#, &sweep.description);
    }
    html += "</header>\n<section class=\"verdict\">\n";
    html += &element("h2", &words::headline(study));
    html += "<dl>\n";
    for (index, group) in study.groups.iter().enumerate() {
        html += &format!(
            "<dt><a href=\"#{}\">{}</a></dt>",
            anchor(index),
            escaped(&group.comparison.title)
        );
        html += &element("dd", &words::verdict(group));
    }
    html += "</dl>\n";
    html.extend(
        words::caveats(study)
            .iter()
            .map(|caveat| element(r#"p class="note""#, caveat)),
    );
    html += "</section>\n";
    html.extend(
        sweep
            .warnings
            .iter()
            .map(|warning| element(r#"p class="warning""#, warning)),
    );
    let palette = Palette::of(study);
    for (index, group) in study.groups.iter().enumerate() {
        html += &format!(
            "<section id=\"{}\">\n{}</section>\n",
            anchor(index),
            section(group, &palette)
        );
    }
    html + "</article>\n"
}

fn section(group: &Group, palette: &Palette) -> String {
    let charts = Charts::of(group, palette);
    let mut html = element("h2", &group.comparison.title);
    html += &element(r#"p class="note""#, &words::setup(group));
    html.extend(charts.boxes.iter().map(figure));
    if IMPROVEMENT.is_used(group) {
        html += &table("Against the baseline", &CONTRAST_COLUMNS, group, palette);
    }
    html += &table("Each arm", &ARM_COLUMNS, group, palette);
    if MEDIAN.is_used(group) {
        let units =
            "Scores are percent of the best possible return, and gains are percentage points.";
        let note = format!(
            "{units} Small print: {}% intervals, from {MIN_RUNS} runs on.",
            percent(1.0 - ALPHA, 0)
        );
        html += &element(r#"p class="note""#, &note);
    }
    html += &failures(group);
    html.extend(
        [charts.curves, charts.exploring, charts.pairs, charts.cost]
            .iter()
            .flatten()
            .map(figure),
    );
    if !charts.maps.is_empty() {
        html += &element("h3", "Where the agents trained");
    }
    for (index, (label, map)) in charts.maps.iter().enumerate() {
        let open = if index == 0 { " open" } else { "" };
        html += &format!(
            "<details{open}>{}{}</details>\n",
            element("summary", label),
            figure(map)
        );
    }
    html
}

fn figure(chart: &Chart) -> String {
    format!(
        "<figure><div class=\"scroll\">{}</div>{}</figure>\n",
        chart.svg,
        element("figcaption", &chart.caption)
    )
}

fn table(title: &str, columns: &[Column], group: &Group, palette: &Palette) -> String {
    let columns: Vec<&Column> = columns
        .iter()
        .filter(|column| column.is_used(group))
        .collect();
    let mut html = element("h3", title) + "<div class=\"scroll\"><table>\n<thead><tr><th>arm</th>";
    for column in &columns {
        html += &element(
            &format!("th title=\"{}\"", escaped(column.meaning)),
            column.heading,
        );
    }
    html += "</tr></thead>\n<tbody>\n";
    for arm in &group.arms {
        let (colour, label) = (palette.colour(arm), escaped(&arm.arm.label));
        html += &format!("<tr><th scope=\"row\"><i style=\"background:{colour}\"></i>{label}</th>");
        html.extend(columns.iter().map(|column| cell(column, arm, group)));
        html += "</tr>\n";
    }
    html + "</tbody></table></div>\n"
}

fn cell(column: &Column, arm: &Finding, group: &Group) -> String {
    let Some(Cell { value, detail }) = (column.cell)(arm, group) else {
        return element(r#"td class="empty""#, "–");
    };
    if column.heading == VERDICT.heading {
        let class = match arm.verdict() {
            Some(Verdict::Better) => "badge better",
            Some(Verdict::Worse) => "badge worse",
            _ => "badge",
        };
        return format!(
            "<td>{}</td>",
            element(&format!("span class=\"{class}\""), &value)
        );
    }
    let detail = detail.map_or_else(String::new, |detail| element("small", &detail));
    format!("<td>{}{detail}</td>", escaped(&value))
}

fn failures(group: &Group) -> String {
    let row = |entry: &[String; 3]| {
        format!(
            "<tr>{}</tr>\n",
            entry.each_ref().map(|text| element("td", text)).concat()
        )
    };
    let rows: String = words::failures(group).iter().map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    element("h3", "Failed runs")
        + &format!("<div class=\"scroll\"><table class=\"failures\">\n{rows}</table></div>\n")
}

fn guide() -> String {
    let mut html =
        String::from("<section class=\"guide\">\n") + &element("h2", "How to read this report");
    html += &element(
        "p",
        &format!(
            "An arm is one way to train. A run trains one agent, and the agent is the unit of every figure. \
         Bootstrap intervals are not corrected for the number of arms, so a few will miss by chance; the verdict is corrected. \
         It sets each arm against the baseline, and does not rank the arms among themselves. \
         Failed runs count, below every score, in the verdict and in {}; all other figures describe the finished runs only.",
            IMPROVEMENT.heading,
        ),
    );
    html += "<dl>\n";
    for column in CONTRAST_COLUMNS.iter().chain(&ARM_COLUMNS) {
        html += &(element("dt", column.heading) + &element("dd", column.meaning));
    }
    html + "</dl>\n</section>\n"
}
