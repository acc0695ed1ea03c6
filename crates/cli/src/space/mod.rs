//! The space, from flags, from a TOML file, or from the data itself.

mod file;
mod flag;
mod points;

use std::path::{Path, PathBuf};

use anyhow::Result;
use dessca::design::names_in;
use dessca::{Axis, Density, Reference, Region, Space};

use crate::failure::refuse;
use crate::output::{listed, quoted, tell};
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

    /// The columns of `pool` that the region names beside the axes.
    pub(crate) fn further(&self, pool: &mut Points) -> Result<Vec<(Axis, Vec<f64>)>> {
        let has_label = |axis: &Axis, name| axis.labels().into_iter().flatten().any(|l| l == name);
        let (table, axes) = (&mut pool.table, pool.space.axes());
        let mut names = names_in(self.region.as_deref().unwrap_or_default());
        names.retain(|&name| !axes.iter().any(|a| a.name() == name || has_label(a, name)));
        let (mut further, mut unknown) = (Vec::new(), Vec::new());
        for name in names {
            // A constant gives way to a column of just that name, as it does to an axis.
            if ["pi", "e"].contains(&name) && !table.other_names().any(|title| title == name) {
                continue;
            }
            match table.column_called(name) {
                Ok(column) => further.push(table.further(name, column)?),
                Err(why) => unknown.push(why),
            }
        }
        // With labels about, the region's own error tells better what is wrong with a word.
        let mut all = axes.iter().chain(further.iter().map(|(axis, _)| axis));
        if let Some(why) = unknown.first()
            && all.all(|axis| axis.labels().is_none())
        {
            refuse!("{}: in the region, {why}", table.name());
        }
        for (axis, values) in &further {
            let (name, gaps) = (quoted(axis.name()), values.iter().filter(|v| v.is_nan()));
            if let count @ 1.. = gaps.count() {
                let all = values.len();
                let text = format!("{count} of {all} rows have no {name}, and are not picked");
                table.tell("warning", text);
            }
        }
        Ok(further)
    }

    /// With the flags' region and density in place of the file's.
    pub(crate) fn with(mut self, flags: &ReferenceArgs) -> Self {
        self.region = flags.region.clone().or(self.region);
        self.density = flags.density.clone().or(self.density);
        self
    }

    pub(crate) fn region(&self) -> Option<Region> {
        self.region.as_ref().map(Region::expression)
    }

    /// The wanted coverage.
    pub(crate) fn reference(&self, space: &Space) -> Reference {
        let reference = self
            .region()
            .into_iter()
            .fold(Reference::default(), Reference::region);
        let Some(text) = &self.density else {
            return reference;
        };
        let logs = space.axes().iter().filter(|axis| axis.is_log());
        let logs = listed(
            logs.map(Axis::name)
                .filter(|name| names_in(text).contains(name)),
        );
        if !logs.is_empty() {
            let advice = "for one per unit, multiply it by the axis";
            tell(
                "note",
                format!("on the log axis {logs} the density is per decade; {advice}"),
            );
        }
        reference.density(Density::expression(text))
    }
}
