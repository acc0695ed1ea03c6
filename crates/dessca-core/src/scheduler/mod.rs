//! Decides where each episode begins, and when it is cut.

mod bank;
mod batch;
mod doomed;
mod need;
mod schedule;
mod timeline;
mod turns;

use std::mem::take;

use serde::{Deserialize, Serialize};

use crate::{Envelope, Error, Initializer, Request, Result, Snapshot, check};
pub use batch::{Answer, Batch, Stepped};
use doomed::Doomed;
use need::{Need, Rewards};
pub use schedule::Schedule;
use timeline::Timeline;
use turns::Turns;

const MAX_ENVS: usize = 1_000_000;
/// The rule squares rewards.
const MAX_REWARD: f64 = 1e100;

const ENVELOPE: Envelope = Envelope {
    kind: "saved dessca scheduler",
    magic: b"DESSCA-S",
    format: 1,
};

/// Who chose the start of an episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Origin {
    /// The plant. The episode runs whole.
    Own,
    /// The initializer. The episode is cut short.
    Exploring,
    /// The caller. The episode runs whole, and its steps and rewards belong to neither kind.
    Given,
}

impl Origin {
    /// The origin of a start that [`Scheduler::suggest`] gave.
    pub fn of<T>(start: &Option<T>) -> Self {
        start.as_ref().map_or(Self::Own, |_| Self::Exploring)
    }
}

/// What a step did to its episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The episode goes on.
    None,
    /// It reached a time limit.
    Truncated,
    /// It ended by itself, as at a goal or in a crash.
    Terminated,
}

impl Ending {
    /// From Gymnasium's two flags.
    pub fn new(terminated: bool, truncated: bool) -> Self {
        match (terminated, truncated) {
            (true, _) => Self::Terminated,
            (_, true) => Self::Truncated,
            _ => Self::None,
        }
    }
}

/// Says for each episode whether it begins at the plant's own start or at an initializer's, and when
/// to cut it. It serves up to a million environments, which are numbered from 0.
///
/// For each episode, call [`suggest`](Self::suggest), reset the plant, call [`begin`](Self::begin),
/// and then [`step`](Self::step) until the episode is over. It passes the visits on to the
/// initializer. Its memory grows with the number of environments, and not with their episodes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scheduler {
    schedule: Schedule,
    episodes: Vec<Episode>,
    turns: Turns,
    need: Need,
    /// Of the steps that are to explore. It changes only when an episode ends.
    share: f64,
    doomed: Doomed,
    timeline: Timeline,
    fallbacks: u64,
    fallback_reason: String,
}

/// The latest episode of one environment.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Episode {
    /// `None` once it is over.
    origin: Option<Origin>,
    steps: u64,
    rewards: Rewards,
    /// The latest visit, if doomed states are skipped.
    state: Vec<f64>,
}

impl Scheduler {
    /// Checks the settings.
    pub fn new(schedule: Schedule) -> Result<Self> {
        schedule.check()?;
        let need = Need::default();
        Ok(Self {
            schedule,
            episodes: Vec::new(),
            turns: Turns::default(),
            share: schedule.share.unwrap_or_else(|| need.share()),
            need,
            doomed: Doomed::default(),
            timeline: Timeline::default(),
            fallbacks: 0,
            fallback_reason: String::new(),
        })
    }

    /// A scheduler with the schedule of `auto` if `starts` is one, or else [`Schedule::PLAIN`].
    pub fn of(starts: &dyn Initializer) -> Result<Self> {
        Self::new(starts.schedule().unwrap_or(Schedule::PLAIN))
    }

    /// Its settings.
    pub fn schedule(&self) -> Schedule {
        self.schedule
    }

    /// The next start of each of `envs`: a state, or `None` for the own start. The states come from
    /// one request, so they lie apart. An environment may be asked for an episode ahead.
    pub fn suggest(
        &mut self,
        starts: &mut dyn Initializer,
        envs: &[usize],
    ) -> Result<Vec<Option<Vec<f64>>>> {
        self.suggest_with(starts, envs, &Request::new(envs.len()))
    }

    /// Like [`suggest`](Self::suggest), with all of `request` but its count.
    pub fn suggest_with(
        &mut self,
        starts: &mut dyn Initializer,
        envs: &[usize],
        request: &Request<'_>,
    ) -> Result<Vec<Option<Vec<f64>>>> {
        envs.iter().try_for_each(|&env| check_env(env))?;
        let mark = self.turns.mark(envs);
        let explore = envs.iter().map(|&env| match self.schedule.own {
            Some(own) => self.turns.by_episodes(env, own),
            None => self.turns.by_steps(env, self.share),
        });
        let explore: Vec<bool> = explore.collect();
        let count = explore.iter().filter(|&&explores| explores).count();
        let states = self.spares(starts, &request.with_count(count));
        let mut states = states.inspect_err(|_| self.turns.undo(mark))?.into_iter();
        let next = |explores: bool| explores.then(|| states.next()).flatten();
        Ok(explore.into_iter().map(next).collect())
    }

    /// Exploring starts out of turn, to replace those that a plant refuses. There are none if the
    /// initializer has none to give, and the schedule [falls back](Schedule::fall_back).
    pub fn spares(
        &mut self,
        starts: &mut dyn Initializer,
        request: &Request<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        if request.count() == 0 {
            return Ok(Vec::new());
        }
        let mut request = request.clone();
        request.schedule = Some(self.schedule);
        let others = self.doomed.others();
        let answer = match others.map(|safe| starts.suggest_with(&request.clone().within(safe))) {
            None | Some(Err(Error::Exhausted(_))) => starts.suggest_with(&request),
            Some(answer) => answer,
        };
        match answer {
            Err(Error::Exhausted(reason)) if self.schedule.fall_back => {
                self.fell_back(reason);
                Ok(Vec::new())
            }
            Ok(states) if states.len() < request.count() => {
                let (given, count) = (states.len(), request.count());
                let reason = format!("the initializer gave {given} of {count} starts");
                Err(Error::Exhausted(reason))
            }
            answer => answer,
        }
    }

    /// Learns that an episode has begun at `state`. One that was still under way there is over.
    pub fn begin(
        &mut self,
        starts: &mut dyn Initializer,
        env: usize,
        state: &[f64],
        origin: Origin,
    ) -> Result<()> {
        check_env(env)?;
        if self.schedule.visit_starts {
            starts.observe(state)?;
        }
        self.open(starts, env, state, origin);
        Ok(())
    }

    /// Learns the `state` that a step has led to, and says whether to cut the episode here. A cut
    /// is a truncation: the agent should still count on the value of `state`.
    ///
    /// A step that is refused changes nothing.
    pub fn step(
        &mut self,
        starts: &mut dyn Initializer,
        env: usize,
        state: &[f64],
        reward: f64,
        ending: Ending,
    ) -> Result<bool> {
        let origin = self.check_step(env, reward)?;
        if ending == Ending::Terminated {
            starts.observe_end(state)?;
        } else {
            starts.observe(state)?;
        }
        Ok(self.count_step(starts, env, origin, state, reward, ending))
    }

    /// Refuses a reward that [`step`](Self::step) would refuse.
    pub fn check_reward(reward: f64) -> Result<()> {
        if reward.abs() <= MAX_REWARD {
            return Ok(());
        }
        let reason = format!("must be a finite number within ±{MAX_REWARD:e}, not {reward:e}");
        Err(Error::parameter("reward", reason))
    }

    /// Whether the environment has begun an episode that is not yet over.
    pub fn is_running(&self, env: usize) -> bool {
        self.origin(env).is_some()
    }

    /// The share of the steps that did explore, over time. For each of up to 32 parts of the run,
    /// it gives the steps of all environments at the end of the part, and the part's share.
    pub fn exploring(&self) -> Vec<(u64, f64)> {
        self.timeline.shares()
    }

    /// How often the initializer had no start to give, and its latest reason.
    pub fn fallbacks(&self) -> (u64, &str) {
        (self.fallbacks, &self.fallback_reason)
    }

    /// All that it knows, with its settings. The initializer is saved apart.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(ENVELOPE.seal(&Snapshot::of(self)?))
    }

    /// Goes on from what [`to_bytes`](Self::to_bytes) gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ENVELOPE.open(bytes)?.read()
    }

    /// Goes on from a Python wrapper that was pickled when it still counted for itself. `latest` has
    /// each environment's latest visit, or nothing where that is not kept.
    #[doc(hidden)]
    pub fn resume(
        &mut self,
        starts: &dyn Initializer,
        episodes: u64,
        doomed: &[f64],
        latest: Vec<Vec<f64>>,
    ) {
        for state in doomed.chunks(starts.space().dims()) {
            self.doomed.stepped(state, true, starts);
        }
        for (env, state) in latest.into_iter().enumerate() {
            self.turns.resume(env, episodes);
            self.episodes.push(Episode {
                origin: Some(Origin::Given),
                state,
                ..Episode::default()
            });
        }
    }

    fn origin(&self, env: usize) -> Option<Origin> {
        self.episodes.get(env)?.origin
    }

    fn fell_back(&mut self, reason: String) {
        (self.fallbacks, self.fallback_reason) = (self.fallbacks + 1, reason);
    }

    /// Books the beginning of an episode. `state` is empty if it is not known.
    fn open(&mut self, starts: &dyn Initializer, env: usize, state: &[f64], origin: Origin) {
        if env >= self.episodes.len() {
            self.episodes.resize_with(env + 1, Episode::default);
        }
        self.finish(env);
        self.episodes[env].origin = Some(origin);
        self.arrive(starts, env, state, false);
    }

    fn check_step(&self, env: usize, reward: f64) -> Result<Origin> {
        if self.schedule.reads_rewards() {
            Self::check_reward(reward)?;
        }
        self.origin(env).ok_or_else(|| {
            let reason = format!("{env} has no episode under way; call `begin` after each reset");
            Error::parameter("env", reason)
        })
    }

    /// Books a checked step, which the initializer has observed.
    fn count_step(
        &mut self,
        starts: &dyn Initializer,
        env: usize,
        origin: Origin,
        state: &[f64],
        reward: f64,
        ending: Ending,
    ) -> bool {
        let (explores, terminated) = (origin == Origin::Exploring, ending == Ending::Terminated);
        self.arrive(starts, env, state, terminated);
        self.timeline.add(explores);
        let episode = &mut self.episodes[env];
        episode.steps += 1;
        if origin != Origin::Given {
            self.turns.stepped(env, explores, self.share);
            if self.schedule.reads_rewards() {
                self.need
                    .step(&mut episode.rewards, !explores, reward, terminated);
            }
        }
        let cut = explores && ending == Ending::None && episode.steps >= self.schedule.short;
        if cut || ending != Ending::None {
            self.finish(env);
        }
        cut
    }

    fn arrive(&mut self, starts: &dyn Initializer, env: usize, state: &[f64], terminated: bool) {
        if self.schedule.skip_doomed {
            let before = &mut self.episodes[env].state;
            if before.len() == state.len() {
                self.doomed.stepped(before, terminated, starts);
            }
            state.clone_into(before);
        }
    }

    fn finish(&mut self, env: usize) {
        let episode = &mut self.episodes[env];
        let own = episode.origin.take() == Some(Origin::Own);
        let (rewards, steps) = (take(&mut episode.rewards), take(&mut episode.steps));
        if self.schedule.reads_rewards() {
            self.need.episode(rewards, own, steps);
            self.share = self.need.share();
        }
    }
}

fn check_env(env: usize) -> Result<()> {
    check::count("env", env, 0..=MAX_ENVS - 1)
}
