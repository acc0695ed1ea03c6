//! The space, from flags, from a TOML file, or from the data itself.

mod file;
mod flag;
mod points;

use std::path::{Path, PathBuf};

use anyhow::Result;
use dessca::{Density, Reference, Region, Space};

use crate::failure::refuse;
use crate::output::quoted;
use crate::reading::ReadArgs;
use file::SpaceFile;
use flag::AxisFlag;
pub(crate) use flag::hold;
pub(crate) use points::Points;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Space")]
pub(crate) struct SpaceArgs {
    /// Axes: speed=0:3000 Rs=0.001:100:log angle=-180:180:periodic turns=1:20:step=1 core=N87,N95
    /// R=10,22,47:ordered
    ///
    /// Where a command works on a FILE, NAME or NAME=log takes the range from that column, and
    /// with no axes every column of numbers is one.
    #[arg(long, value_name = "A", num_args = 1..)]
    axis: Vec<AxisFlag>,
    /// TOML file of axes; an --axis replaces the one of its name, or adds one
    #[arg(long, value_name = "FILE")]
    space: Option<PathBuf>,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Space")]
pub(crate) struct ReferenceArgs {
    /// Feasible region, such as "x^2 + y^2 < 1" or "a + b + c == 100"; put an odd name in backquotes: `i_d*`
    #[arg(
        long = "where",
        visible_alias = "region",
        value_name = "EXPR",
        allow_hyphen_values = true
    )]
    region: Option<String>,
    /// Wanted density, of any scale, such as "exp(-speed/1000)" [default: uniform]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    density: Option<String>,
}

/// What the flags and the space file say together.
pub(crate) struct Definition {
    axes: Vec<AxisFlag>,
    region: Option<String>,
    density: Option<String>,
}

impl SpaceArgs {
    pub(crate) fn read(&self, reading: &ReadArgs) -> Result<Definition> {
        let file = self
            .space
            .as_deref()
            .map(|path| SpaceFile::read(path, reading.encoding));
        let SpaceFile {
            axes,
            region,
            density,
            ..
        } = file.transpose()?.unwrap_or_default();
        let mut axes: Vec<_> = axes.into_iter().map(AxisFlag::Whole).collect();
        let from_file = axes.len();
        for flag in &self.axis {
            match axes[..from_file]
                .iter_mut()
                .find(|axis| axis.name() == flag.name())
            {
                Some(axis) => *axis = flag.clone(),
                None => axes.push(flag.clone()),
            }
        }
        Ok(Definition {
            axes,
            region,
            density,
        })
    }
}

impl Definition {
    /// The space, where no file can complete it.
    pub(crate) fn space(&self) -> Result<Space> {
        if self.axes.is_empty() {
            refuse!("give the axes, as in --axis speed=0:3000 torque=-10:10, or with --space");
        }
        let axes = self.axes.iter().map(|flag| match flag {
            AxisFlag::Whole(axis) => Ok(axis.clone()),
            AxisFlag::Column { name, .. } => {
                refuse!("the axis {} needs a range: NAME=LOW:HIGH", quoted(name))
            }
        });
        Ok(Space::new(axes.collect::<Result<Vec<_>>>()?)?)
    }

    /// The points of a file, which also gives the axes and ranges that are left open.
    pub(crate) fn points(
        &self,
        path: &Path,
        max_rows: usize,
        reading: &ReadArgs,
    ) -> Result<Points> {
        Points::spanning(&self.axes, path, max_rows, reading)
    }

    pub(crate) fn region(&self, flags: &ReferenceArgs) -> Option<Region> {
        flags
            .region
            .as_ref()
            .or(self.region.as_ref())
            .map(Region::expression)
    }

    /// The wanted coverage. A flag replaces the file's key.
    pub(crate) fn reference(&self, flags: &ReferenceArgs) -> Reference {
        let mut reference = Reference::default();
        if let Some(region) = self.region(flags) {
            reference = reference.region(region);
        }
        if let Some(text) = flags.density.as_ref().or(self.density.as_ref()) {
            reference = reference.density(Density::expression(text));
        }
        reference
    }
}
