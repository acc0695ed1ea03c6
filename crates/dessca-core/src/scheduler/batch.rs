//! A scheduler for environments that step together, as arrays.

use serde::{Deserialize, Serialize};

use super::bank::Bank;
use super::{Ending, MAX_ENVS, Origin, Schedule, Scheduler};
use crate::{Axis, Envelope, Error, Initializer, Request, Result, Snapshot, check};

const ENVELOPE: Envelope = Envelope {
    kind: "saved dessca batch",
    magic: b"DESSCA-B",
    format: 1,
};

/// A [`Scheduler`] for a simulator that steps all its environments at once. One call takes what a
/// step has led to, and returns an [`Answer`].
///
/// It decides as the scheduler does when that is told of each environment in turn, and then asked
/// for all new starts together. But it never sees the state that a plant resets itself to, so that
/// is no visit.
///
/// ```
/// use dessca_core::{Axis, Batch, InitializerConfig, Reference, Schedule, Setting, Space, Uniform};
///
/// let setting = Setting::new(Space::new([Axis::new("x", 0.0, 10.0)])?, &Reference::default(), 0)?;
/// let mut starts = Uniform::default().build(&setting)?;
/// let mut batch = Batch::new(Schedule::default(), 256)?;
///
/// let (mut x, mut answer) = ([0.0_f32; 256], batch.reset(&mut *starts)?);
/// for _step in 0..100 {
///     for env in 0..256 {
///         if answer.own[env] {
///             x[env] = 0.0;
///         } else if answer.place[env] {
///             x[env] = answer.starts[env] as f32;
///         }
///         x[env] += 0.01; // your simulator and your agent
///     }
///     let arrived = x.map(|x| x > 9.0);
///     answer = batch.step(&mut *starts, &x, &arrived.map(f32::from), &arrived, &[false; 256])?;
/// }
/// assert!(x.iter().any(|&x| x > 5.0));
/// # Ok::<(), dessca_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Batch {
    scheduler: Scheduler,
    envs: usize,
    columns: Option<Vec<usize>>,
    bank: Option<Bank>,
}

/// What to do before the next step. Each list has one entry for each environment.
///
/// First copy the snapshots that `save` names, since an episode may begin at one of them at once.
/// Then begin each episode that is over, as exactly one of `own`, `restore` and `place` says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the episode is cut here. That is a truncation: the agent should still count on the
    /// value of its last state.
    pub cut: Vec<bool>,
    /// The slot of the bank into which to copy the environment's snapshot. No slot comes twice.
    pub save: Vec<Option<usize>>,
    /// Whether a new episode begins at the plant's own start.
    pub own: Vec<bool>,
    /// The slot of the bank from which a new episode begins.
    pub restore: Vec<Option<usize>>,
    /// Whether a new episode begins at its row of `starts`, of which there is no snapshot.
    pub place: Vec<bool>,
    /// A whole state for each environment: the start of one that is restored or placed, or zeros.
    pub starts: Vec<f64>,
}

/// A copy of one step of all environments, with only the columns that count.
#[doc(hidden)]
#[derive(Debug)]
pub struct Stepped {
    states: Vec<f64>,
    rewards: Vec<f64>,
    endings: Vec<Ending>,
}

impl Batch {
    /// A batch of so many environments, up to a million. The schedule of `auto` is the default one.
    pub fn new(schedule: Schedule, envs: usize) -> Result<Self> {
        check::count("envs", envs, 1..=MAX_ENVS)?;
        Ok(Self {
            scheduler: Scheduler::new(schedule)?,
            envs,
            columns: None,
            bank: None,
        })
    }

    /// Has episodes restart from a bank of snapshots, which the caller holds. It needs as many
    /// `slots` as the frontier's capacity, and `starts` must not keep any state yet.
    ///
    /// A start that is placed is then no visit, since there is no snapshot of it. Nor is there one
    /// of a state that `starts` observes elsewhere. If such a state is chosen, it is dropped from
    /// the frontier, and the episode begins at the own start.
    pub fn bank(self, slots: usize, starts: &dyn Initializer) -> Result<Self> {
        let bank = Some(Bank::new(slots, starts)?);
        Ok(Self { bank, ..self })
    }

    /// Takes rows of any width, and reads the axes from these columns, in this order.
    pub fn columns(self, columns: impl Into<Vec<usize>>, starts: &dyn Initializer) -> Result<Self> {
        let batch = Self {
            columns: Some(columns.into()),
            ..self
        };
        batch.check_columns(starts.space().dims())?;
        Ok(batch)
    }

    /// Its scheduler, which can tell how much it has explored.
    pub fn scheduler(&self) -> &Scheduler {
        &self.scheduler
    }

    /// The number of slots of its bank, if it has one.
    pub fn slots(&self) -> Option<usize> {
        self.bank.as_ref().map(Bank::size)
    }

    /// Begins a new episode in every environment.
    ///
    /// The answer before it need not have been carried out: the states that were to be saved then
    /// are dropped from the frontier.
    pub fn reset(&mut self, starts: &mut dyn Initializer) -> Result<Answer> {
        self.answer(starts, None, &Request::new(0))
    }

    /// Learns what a step has led to: a row of `states` for each environment, before any reset, and
    /// its reward and flags. The numbers may be `f32` or `f64`. On an axis with steps or listed
    /// values, an `f32` counts as the allowed value that it misses only by rounding.
    ///
    /// Input that is refused changes nothing. If the initializer fails to give starts, the step has
    /// been counted, and [`reset`](Self::reset) must come next.
    pub fn step(
        &mut self,
        starts: &mut dyn Initializer,
        states: &[impl Copy + Into<f64>],
        rewards: &[impl Copy + Into<f64>],
        terminated: &[bool],
        truncated: &[bool],
    ) -> Result<Answer> {
        let stepped = self.read(starts, states, rewards, terminated, truncated)?;
        self.answer(starts, Some(&stepped), &Request::new(0))
    }

    /// All that it knows, with its settings. The initializer and the bank are saved apart, and must
    /// be of the same step.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(ENVELOPE.seal(&Snapshot::of(self)?))
    }

    /// Goes on from what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ENVELOPE.open(bytes)?.read()
    }

    /// The first half of [`step`](Self::step), after which the caller's arrays may change.
    #[doc(hidden)]
    pub fn read(
        &self,
        starts: &dyn Initializer,
        states: &[impl Copy + Into<f64>],
        rewards: &[impl Copy + Into<f64>],
        terminated: &[bool],
        truncated: &[bool],
    ) -> Result<Stepped> {
        let (envs, dims) = (self.envs, starts.space().dims());
        let width = self.width(states.len(), dims)?;
        for (key, found) in [
            ("rewards", rewards.len()),
            ("terminated", terminated.len()),
            ("truncated", truncated.len()),
        ] {
            if found != envs {
                let reason = format!("needs a value for each of {envs} environments, not {found}");
                return Err(Error::parameter(key, reason));
            }
        }
        let mut chosen = Vec::with_capacity(envs * dims);
        match &self.columns {
            None => chosen.extend(states.iter().map(|&value| value.into())),
            Some(columns) => states.chunks(width).for_each(|row| {
                chosen.extend(columns.iter().map(|&column| row[column].into()));
            }),
        }
        for (index, axis) in starts.space().axes().iter().enumerate() {
            if !axis.is_continuous() {
                for value in chosen[index..].iter_mut().step_by(dims) {
                    *value = meant(axis, *value);
                }
            }
        }
        let flags = terminated.iter().zip(truncated);
        Ok(Stepped {
            states: chosen,
            rewards: rewards.iter().map(|&reward| reward.into()).collect(),
            endings: flags.map(|(&a, &b)| Ending::new(a, b)).collect(),
        })
    }

    /// The second half of [`step`](Self::step), or with no step [`reset`](Self::reset).
    #[doc(hidden)]
    pub fn answer(
        &mut self,
        starts: &mut dyn Initializer,
        stepped: Option<&Stepped>,
        request: &Request<'_>,
    ) -> Result<Answer> {
        let (envs, dims) = (self.envs, starts.space().dims());
        let mut answer = Answer {
            cut: vec![false; envs],
            save: vec![None; envs],
            own: vec![false; envs],
            restore: vec![None; envs],
            place: vec![false; envs],
            starts: vec![0.0; envs * dims],
        };
        if let Some(stepped) = stepped {
            self.check(starts, stepped)?;
            self.bank.iter_mut().for_each(Bank::confirm);
            self.count(starts, stepped, &mut answer.cut)?;
        } else if let Some(bank) = &mut self.bank {
            bank.withdraw(starts)?;
        }
        let is_over = |&env: &usize| stepped.is_none() || !self.scheduler.is_running(env);
        let over: Vec<usize> = (0..envs).filter(is_over).collect();
        let next = self.scheduler.suggest_with(starts, &over, request)?;
        // Slots are given out only now, so that none is without its snapshot after an error.
        if let Some((bank, stepped)) = self.bank.as_mut().zip(stepped) {
            for (env, state) in stepped.states.chunks(dims).enumerate() {
                if stepped.endings[env] != Ending::Terminated {
                    answer.save[env] = bank.admit(state, starts);
                }
            }
        }
        self.begin(starts, &over, &next, &mut answer)?;
        Ok(answer)
    }

    fn check_columns(&self, dims: usize) -> Result<()> {
        match self.columns.as_ref().map(Vec::len) {
            Some(count) if count != dims => {
                let reason = format!("needs one for each of the {dims} axes, not {count}");
                Err(Error::parameter("columns", reason))
            }
            _ => Ok(()),
        }
    }

    /// The length of a row, if the states have so many `values` in all.
    fn width(&self, values: usize, dims: usize) -> Result<usize> {
        self.check_columns(dims)?;
        let (envs, width) = (self.envs, values / self.envs);
        let reason = match self.columns.iter().flatten().max() {
            _ if !values.is_multiple_of(envs) => {
                format!("{values} values are not a row for each of {envs} environments")
            }
            None if width != dims => format!(
                "a row has {width} values, and the space has {dims} axes; `columns` can name those \
                 that count"
            ),
            Some(&last) if last >= width => {
                format!("a row has {width} values, so it has no column {last}")
            }
            _ => return Ok(width),
        };
        Err(Error::parameter("states", reason))
    }

    fn check(&self, starts: &dyn Initializer, stepped: &Stepped) -> Result<()> {
        if !(0..self.envs).all(|env| self.scheduler.is_running(env)) {
            return Err(Error::unsupported(
                "not every environment has an episode under way; call `reset` first",
            ));
        }
        let of =
            |env| move |error| Error::parameter(format!("environment {env}"), format!("{error}"));
        let space = starts.space();
        if space.check(&stepped.states).is_err() {
            for (env, state) in stepped.states.chunks(space.dims()).enumerate() {
                space.check(state).map_err(of(env))?;
            }
        }
        let mut rewards = stepped.rewards.iter().enumerate();
        rewards.try_for_each(|(env, &reward)| Scheduler::check_reward(reward).map_err(of(env)))
    }

    /// Books the step. The rows between two that terminate are observed together.
    fn count(
        &mut self,
        starts: &mut dyn Initializer,
        stepped: &Stepped,
        cut: &mut [bool],
    ) -> Result<()> {
        let dims = starts.space().dims();
        let rows = |first: usize, end: usize| &stepped.states[first * dims..end * dims];
        let goes_on = |ending: &Ending| *ending != Ending::Terminated;
        let mut first = 0;
        for run in stepped.endings.chunk_by(|a, b| goes_on(a) && goes_on(b)) {
            if goes_on(&run[0]) {
                starts.observe_many(rows(first, first + run.len()))?;
            } else {
                starts.observe_end(rows(first, first + 1))?;
            }
            for (env, &ending) in (first..).zip(run) {
                let (state, reward) = (rows(env, env + 1), stepped.rewards[env]);
                let origin = self.scheduler.check_step(env, reward)?;
                cut[env] = self
                    .scheduler
                    .count_step(starts, env, origin, state, reward, ending);
            }
            first += run.len();
        }
        Ok(())
    }

    /// Begins an episode in each of `envs`, at its entry of `next`.
    fn begin(
        &mut self,
        starts: &mut dyn Initializer,
        envs: &[usize],
        next: &[Option<Vec<f64>>],
        answer: &mut Answer,
    ) -> Result<()> {
        let (mut visits, mut unsaved) = (Vec::new(), Vec::new());
        for (&env, start) in envs.iter().zip(next) {
            let mut start = start.as_deref();
            if let Some((bank, state)) = self.bank.as_ref().zip(start) {
                answer.restore[env] = bank.find(state);
                if answer.restore[env].is_none() && starts.keeps(state) {
                    unsaved.extend(start.take());
                }
            }
            answer.own[env] = start.is_none();
            if let Some(state) = start {
                starts.space().check_length(state)?;
                answer.starts[env * state.len()..][..state.len()].copy_from_slice(state);
                answer.place[env] = answer.restore[env].is_none();
                if !(answer.place[env] && self.bank.is_some()) {
                    visits.extend_from_slice(state);
                }
            }
            let state = start.unwrap_or_default();
            self.scheduler.open(starts, env, state, Origin::of(&start));
        }
        if self.scheduler.schedule.visit_starts && !visits.is_empty() {
            starts.observe_many(&visits)?;
        }
        unsaved.into_iter().try_for_each(|state| {
            let reason = "the bank has no snapshot of a state that was observed outside a step";
            self.scheduler.fell_back(reason.into());
            starts.observe_end(state)
        })
    }
}

/// The level of `axis` that `value` stands for if it was rounded to `f32`, or else `value` itself.
/// Single precision has no 0.1, and a frontier keeps no state that lies between two levels.
fn meant(axis: &Axis, value: f64) -> f64 {
    if !value.is_finite() || f64::from(value as f32) != value {
        return value;
    }
    let level = axis.nearest(value);
    let rounding = 4.0 * f64::from(f32::EPSILON) * axis.low().abs().max(axis.high().abs());
    if (level - value).abs() <= rounding {
        level
    } else {
        value
    }
}
