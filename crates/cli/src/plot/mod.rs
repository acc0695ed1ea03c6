//! `--plot`: a scatter matrix with marginals and density heat maps, as SVG or PNG.
//!
//! Of a large set only some dots are drawn, as the legend says, but all points count in the
//! histograms and maps.

mod bins;
mod boundary;
mod matrix;
mod png;
mod ticks;

use std::path::PathBuf;

use anyhow::{Context, Result};
use dessca::{Region, Request, Space};

use crate::output::tell;
use boundary::Boundary;

/// Beyond this many axes the panels are too small to read.
const MOST_AXES: usize = 10;

#[derive(clap::Args, Debug)]
pub(crate) struct PlotArgs {
    /// Draw a scatter matrix with marginals and density maps to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = target)]
    plot: Option<Target>,
}

#[derive(Clone, Debug)]
struct Target {
    path: PathBuf,
    png: bool,
}

/// Checked with the flags, so that a slip does not show only after the work is done.
fn target(text: &str) -> Result<Target, String> {
    let path = PathBuf::from(text);
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if extension != "svg" && extension != "png" {
        return Err("the name must end in .svg or .png".to_owned());
    }
    match path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
    {
        Some(folder) => Err(format!("there is no folder {}", folder.display())),
        None => Ok(Target {
            png: extension == "png",
            path,
        }),
    }
}

/// What a set of points is to the reader, which decides how it is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Grey: was there before, and counts toward the density with the subject.
    Earlier,
    /// Grey: what the subject was chosen from.
    Pool,
    /// Blue: the result.
    Subject,
    /// Numbered red rings: places where there is no point.
    Hole,
}

/// A named set of states, in the user's units.
pub(crate) struct Layer<'a>(pub(crate) Role, pub(crate) &'a str, pub(crate) &'a [f64]);

impl PlotArgs {
    /// Draws the layers, the first at the back, if a plot was asked for. The edge of the `region`
    /// is drawn where the axes of `held` have their values.
    pub(crate) fn draw(
        &self,
        space: &Space,
        layers: &[Layer],
        region: Option<Region>,
        held: &Request<'_>,
    ) -> Result<()> {
        let Some(Target { path, png }) = &self.plot else {
            return Ok(());
        };
        if space.dims() > MOST_AXES {
            tell(
                "note",
                format_args!(
                    "the plot shows the first {MOST_AXES} of {} axes",
                    space.dims()
                ),
            );
        }
        let boundary = region
            .map(|region| Boundary::new(space, region, held))
            .transpose()?;
        let svg = matrix::draw(
            space,
            space.dims().min(MOST_AXES),
            layers,
            boundary.as_ref(),
        )?;
        let bytes = if *png {
            png::render(&svg)?
        } else {
            svg.into_bytes()
        };
        std::fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
    }
}
