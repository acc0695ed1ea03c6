//! A whole plan in one call.

use dessca_core::{Axis, Error, InitializerConfig, Result, Space};

use super::{Order, Pick, Round, Sample, gather, setters};

/// Places or picks points, and then rounds and orders them, as `dessca sample` does.
///
/// ```
/// use dessca::design::{Listing, Plan};
/// use dessca::{Axis, Space};
///
/// let space = Space::new([Axis::new("speed", 0.0, 3000.0), Axis::new("duty", 0.1, 0.9)])?;
/// let plan = Plan::new(&space, 12).optimize(true).digits(2).order(Listing::Travel).run()?;
/// assert!(plan.points.chunks(2).all(|point| point[0] % 100.0 == 0.0));
/// # Ok::<(), dessca::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Plan<'a> {
    sample: Sample<'a>,
    rows: Option<&'a [f64]>,
    columns: &'a [(Axis, Vec<f64>)],
    digits: Option<usize>,
    listing: Listing,
}

/// The order of a plan's points.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// The first few points are a good design too.
    #[default]
    BestFirst,
    /// Along a short path from the last visited point; see [`Order`].
    Travel,
    /// By rising values of this axis; see [`Order::by`].
    By(String),
}

/// What a [`Plan`] gives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Planned {
    /// The points, in the order to run them.
    pub points: Vec<f64>,
    /// In a plan [among](Plan::among) rows, the index of each point's row.
    pub rows: Vec<usize>,
    /// Where the plan departs from what was asked, as when an axis needs more digits.
    pub notes: Vec<String>,
    /// What the plan lacks, such as a label that has no point.
    pub warnings: Vec<String>,
}

impl<'a> Plan<'a> {
    /// A plan of `count` points, at most 100,000.
    pub fn new(space: &'a Space, count: usize) -> Self {
        Self {
            sample: Sample::new(space, count),
            rows: None,
            columns: &[],
            digits: None,
            listing: Listing::default(),
        }
    }

    setters!([sample.task]: reference, visited, hold, seed, on_progress);

    /// Places the points by this [rule](Sample::rule).
    pub fn rule(mut self, rule: impl Into<Box<dyn InitializerConfig>>) -> Self {
        self.sample = self.sample.rule(rule);
        self
    }

    /// Moves the points on to a [more even design](Sample::optimize).
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.sample.optimize = optimize;
        self
    }

    /// [Rounds](Round) the points to so many digits.
    pub fn digits(mut self, digits: usize) -> Self {
        self.digits = Some(digits);
        self
    }

    /// [Picks](Pick) the points among these rows. That goes with no rule, optimizing or digits.
    pub fn among(mut self, rows: &'a [f64]) -> Self {
        self.rows = Some(rows);
        self
    }

    /// Further columns of those rows, which the region may use. A row with NaN in one is not picked.
    #[doc(hidden)]
    pub fn columns(self, columns: &'a [(Axis, Vec<f64>)]) -> Self {
        Self { columns, ..self }
    }

    /// The order of the points.
    pub fn order(self, listing: Listing) -> Self {
        Self { listing, ..self }
    }

    /// Makes the plan.
    pub fn run(&self) -> Result<Planned> {
        let (task, space) = (&self.sample.task, self.sample.task.space);
        let by = match &self.listing {
            Listing::By(axis) => space.index_of(axis).map(|_| Some(axis.clone()))?,
            Listing::BestFirst | Listing::Travel => None,
        };
        let mut plan = self
            .rows
            .map_or_else(|| self.place(), |rows| self.pick(rows))?;
        if self.listing != Listing::BestFirst {
            let (task, points) = (task.span(0.9, 1.0), &plan.points);
            let order = Order { task, points, by }.run()?;
            plan.points = gather(space, points, &order);
            plan.rows = Vec::from_iter(order.iter().filter_map(|&at| plan.rows.get(at).copied()));
        }
        task.progress.tell(1.0).map(|()| plan)
    }

    fn place(&self) -> Result<Planned> {
        let (task, slice) = (&self.sample.task, self.sample.task.slice()?);
        let points = self.sample.place(&slice, task.progress.span(0.0, 0.85))?;
        let mut plan = Planned::default();
        match self.digits {
            Some(digits) => {
                let (task, points) = (task.span(0.85, 0.9), &points);
                plan = Round {
                    task,
                    points,
                    digits,
                }
                .within(&slice)?;
            }
            None => plan.points = points,
        }
        plan.warnings.extend(self.sample.warnings(&plan.points)?);
        Ok(plan)
    }

    fn pick(&self, rows: &[f64]) -> Result<Planned> {
        if self.sample.rule.is_some() || self.sample.optimize || self.digits.is_some() {
            let reason = "given rows cannot be moved, so they take no rule, optimizing or digits";
            return Err(Error::parameter("among", reason));
        }
        let (task, columns) = (self.sample.task.span(0.0, 0.9), self.columns);
        let picks = Pick {
            task,
            rows,
            columns,
        }
        .run()?;
        Ok(Planned {
            points: gather(self.sample.task.space, rows, &picks),
            rows: picks,
            ..Planned::default()
        })
    }
}
