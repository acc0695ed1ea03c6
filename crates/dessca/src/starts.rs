//! The initializer that a training loop holds.

use dessca_core::{
    Closures, Error, Initializer, InitializerConfig, Reference, Request, Result, Schedule, Setting,
    Snapshot, Space, Wanted,
};
use serde::{Deserialize, Serialize};

use crate::Builder;
use crate::reach::Reach;

/// All that is needed to build the same initializer again.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Recipe {
    pub(crate) space: Space,
    pub(crate) initializer: Box<dyn InitializerConfig>,
    pub(crate) reference: Reference,
    pub(crate) seed: u64,
}

/// A source of starts: any initializer, with its reference, what it has seen, and what it has
/// learnt about where the plant can be sent. All states are in the user's units.
///
/// ```
/// use dessca::{Axis, Dessca, Mix, Space, Starts, Uniform};
///
/// let space = Space::new([Axis::new("angle", -180.0, 180.0).periodic(), Axis::new("speed", -8.0, 8.0)])?;
/// let mix = Mix::default().part(9.0, Dessca::default()).part(1.0, Uniform::default());
/// let mut starts = Starts::builder(space, mix).seed(7).build()?;
///
/// starts.observe(&[179.0, 0.5])?;
/// assert_eq!(starts.suggest_many(4)?.len(), 4);
/// assert_eq!(starts.suggest_holding([("speed", 0.0)])?[1], 0.0);
/// # Ok::<(), dessca::Error>(())
/// ```
pub struct Starts {
    pub(crate) recipe: Recipe,
    initializer: Box<dyn Initializer>,
    reach: Reach,
    pub(crate) visits: u64,
}

impl Starts {
    /// Begins to build starts from any initializer.
    pub fn builder<C: Into<Box<dyn InitializerConfig>>>(
        space: Space,
        initializer: C,
    ) -> Builder<C> {
        Builder::new(space, initializer)
    }

    pub(crate) fn new(recipe: Recipe, reach: Reach, closures: &Closures) -> Result<Self> {
        let recipe = Recipe {
            reference: recipe.reference.resolve(closures)?,
            ..recipe
        };
        let setting = Setting::new(recipe.space.clone(), &recipe.reference, recipe.seed)?;
        let initializer = recipe
            .initializer
            .build(&setting.closures(closures.clone()))?;
        Ok(Self {
            recipe,
            initializer,
            reach,
            visits: 0,
        })
    }

    /// The space of the starts.
    pub fn space(&self) -> &Space {
        &self.recipe.space
    }

    /// The settings of its initializer.
    pub fn config(&self) -> &dyn InitializerConfig {
        self.recipe.initializer.as_ref()
    }

    /// How many states it has observed, also those that an estimator has since forgotten. A file of
    /// version 0.1.0 has no count, so it begins at 0 there.
    pub fn visits(&self) -> u64 {
        self.visits
    }

    /// Forgets all visits and misses, and begins again from `seed`. Today's reference is kept.
    /// `closures` must hold those that the initializer's settings name.
    pub fn restart(&mut self, seed: u64, closures: &Closures) -> Result<()> {
        let setting = Setting::new(self.space().clone(), &self.recipe.reference, seed)?;
        self.initializer = self.config().build(&setting.closures(closures.clone()))?;
        self.reach.forget();
        (self.recipe.seed, self.visits) = (seed, 0);
        Ok(())
    }

    /// The next start. It is finite, inside the box and feasible, and does not count as a visit.
    pub fn suggest(&mut self) -> Result<Vec<f64>> {
        Initializer::suggest(self)
    }

    /// Starts for `count` environments that run side by side.
    pub fn suggest_many(&mut self, count: usize) -> Result<Vec<Vec<f64>>> {
        self.suggest_with(&Request::new(count))
    }

    /// The next start that has the given values on the named axes.
    pub fn suggest_holding(
        &mut self,
        held: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Result<Vec<f64>> {
        let request = held
            .into_iter()
            .fold(Request::new(1), |request, (axis, value)| {
                request.hold(axis, value)
            });
        Ok(self.suggest_with(&request)?.concat())
    }

    /// Answers any [`Request`], such as one that reads the visits from a replay buffer.
    ///
    /// ```
    /// use dessca::{Axis, Dessca, Exact, Request, Space, Visits};
    ///
    /// struct Replay(Vec<[f32; 2]>);
    ///
    /// impl Visits for Replay {
    ///     fn count(&self) -> usize {
    ///         self.0.len()
    ///     }
    ///
    ///     fn read(&self, first: usize, out: &mut [f64]) {
    ///         for (out, &value) in out.iter_mut().zip(self.0[first..].as_flattened()) {
    ///             *out = value.into();
    ///         }
    ///     }
    /// }
    ///
    /// let space = Space::new([Axis::new("x", 0.0, 1.0), Axis::new("y", 0.0, 1.0)])?;
    /// let replay = Replay(vec![[0.2, 0.3], [0.3, 0.3]]);
    /// let mut starts = Dessca::builder(space).estimator(Exact::default()).build()?;
    /// assert_eq!(starts.suggest_with(&Request::new(4).visits(&replay))?.len(), 4);
    /// # Ok::<(), dessca::Error>(())
    /// ```
    pub fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        let reachable = self.reach.region(self.space());
        let answer = reachable.map(|region| {
            self.initializer
                .suggest_with(&request.clone().within(region))
        });
        let starts = match answer {
            // Where misses rule out everything, it is better to try again than to stop.
            None | Some(Err(Error::NoFeasiblePoint { .. } | Error::Exhausted(_))) => {
                self.initializer.suggest_with(request)?
            }
            Some(answer) => answer?,
        };
        self.reach.start_given();
        Ok(starts)
    }

    /// Records a visit. It may lie outside the box, like the step that ends an episode.
    pub fn observe(&mut self, state: &[f64]) -> Result<()> {
        Initializer::observe(self, state)
    }

    /// Records many visits, one whole state after another. If one is refused, none is recorded.
    pub fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.initializer.observe_many(states)?;
        self.note_arrival(states)
    }

    /// Records a visit that ended its episode by itself, such as a goal or a crash. It counts like
    /// any other, but a [`Frontier`](crate::Frontier) will not start there. A cut at a time limit
    /// is an ordinary visit.
    pub fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.initializer.observe_end(state)?;
        self.note_arrival(state)
    }

    /// Whether a [`Frontier`](crate::Frontier) keeps this very state, to the bit, as a possible
    /// start. Ask right after observing it, and store the simulator's snapshot if it does.
    pub fn keeps(&self, state: &[f64]) -> bool {
        self.initializer.keeps(state)
    }

    /// Every state that it [`keeps`](Self::keeps), one after another. The snapshot of any other
    /// state can be dropped.
    pub fn kept(&self) -> Vec<f64> {
        self.initializer.kept()
    }

    /// Reports that the plant was sent to `start` and got to `state`, and records `state` as a
    /// visit. If the two are further apart than the [tolerance](Builder::tolerance), `start` counts
    /// as [unreachable](Self::unreachable).
    pub fn reached(&mut self, start: &[f64], state: &[f64]) -> Result<()> {
        let (asked, got) = (self.mapped(start)?, self.mapped(state)?);
        self.initializer.observe(state)?;
        self.visits += 1;
        self.reach.landed(self.recipe.space.domain(), asked, got);
        Ok(())
    }

    /// Reports that the plant could not be brought to `start`. Later starts keep away from it, and
    /// come closer again as the plant reaches states nearby.
    ///
    /// A point is ruled out if it is less than three times as far from the nearest such miss as from
    /// the nearest state that was reached. A miss has no effect beyond a fifth of the box's diagonal,
    /// and reaching its place erases it. Only the newest 1,000 misses are kept, and as many states
    /// reached. If they rule out everything, they are ignored.
    pub fn unreachable(&mut self, start: &[f64]) -> Result<()> {
        let point = self.mapped(start)?;
        self.reach.miss(self.recipe.space.domain(), point);
        Ok(())
    }

    /// Aims at another coverage from now on, as in a curriculum. The visits are kept.
    pub fn set_reference(&mut self, reference: Reference) -> Result<()> {
        self.initializer
            .set_reference(&Wanted::new(self.space(), &reference)?)?;
        self.recipe.reference = reference;
        Ok(())
    }

    /// Counts visits. The first after a start shows a place that the plant can be sent to.
    fn note_arrival(&mut self, states: &[f64]) -> Result<()> {
        self.visits += (states.len() / self.space().dims()) as u64;
        if let Some(first) = states
            .get(..self.space().dims())
            .filter(|_| self.reach.is_awaiting())
        {
            let point = self.mapped(first)?;
            self.reach.hit(self.recipe.space.domain(), point);
        }
        Ok(())
    }

    fn mapped(&self, state: &[f64]) -> Result<Vec<f64>> {
        self.space().check_one(state)?;
        self.space().to_mapped(state)
    }
}

impl Initializer for Starts {
    fn space(&self) -> &Space {
        self.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> Result<Vec<Vec<f64>>> {
        self.suggest_with(request)
    }

    fn observe_many(&mut self, states: &[f64]) -> Result<()> {
        self.observe_many(states)
    }

    fn observe_end(&mut self, state: &[f64]) -> Result<()> {
        self.observe_end(state)
    }

    fn keeps(&self, state: &[f64]) -> bool {
        self.keeps(state)
    }

    fn kept(&self) -> Vec<f64> {
        self.kept()
    }

    fn capacity(&self) -> usize {
        self.initializer.capacity()
    }

    fn set_reference(&mut self, wanted: &Wanted) -> Result<()> {
        self.set_reference(wanted.reference().clone())
    }

    fn schedule(&self) -> Option<Schedule> {
        self.initializer.schedule()
    }

    fn save(&self) -> Result<Snapshot> {
        Snapshot::of(&(self.initializer.save()?, &self.reach))
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (initializer, reach): (Snapshot, Reach) = snapshot.read()?;
        if !reach.fits(self.space().domain()) {
            return Err(Error::Saved(
                "the saved state belongs to another space".into(),
            ));
        }
        self.initializer.restore(&initializer)?;
        self.reach = reach;
        Ok(())
    }
}

impl std::fmt::Debug for Starts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Starts").field(&self.recipe).finish()
    }
}
