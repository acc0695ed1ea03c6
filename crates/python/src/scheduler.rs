//! `dessca::Scheduler`.

use dessca::{Ending, Origin, Request};
use pyo3::prelude::*;

use crate::arrays::{Flat, Rows, rows};
use crate::config;
use crate::error::OrRaise;
use crate::interrupt::interruptible;
use crate::starts::{Starts, state_of};

/// A wrapper calls `begin` and `step` for every visit, so they take the bytes of the state and hold
/// on to the GIL. Both tell whether a frontier keeps the state.
#[pyclass(module = "dessca_rs._native")]
pub(crate) struct Scheduler(dessca::Scheduler);

#[pymethods]
impl Scheduler {
    #[new]
    fn new(schedule: &Bound<'_, PyAny>) -> PyResult<Self> {
        let scheduler = dessca::Scheduler::new(config::read(schedule)?);
        scheduler.or_raise().map(Self)
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        dessca::Scheduler::from_bytes(bytes).or_raise().map(Self)
    }

    fn saved_bytes(&self) -> PyResult<Vec<u8>> {
        self.0.to_bytes().or_raise()
    }

    #[getter]
    fn short(&self) -> u64 {
        self.0.schedule().short_steps()
    }

    #[getter]
    fn reads_rewards(&self) -> bool {
        self.0.schedule().reads_rewards()
    }

    #[staticmethod]
    fn check_reward(reward: f64) -> PyResult<()> {
        dessca::Scheduler::check_reward(reward).or_raise()
    }

    /// For each environment a state, or `None` for the own start.
    fn suggest(
        &mut self,
        py: Python<'_>,
        starts: &mut Starts,
        envs: Vec<usize>,
    ) -> PyResult<Vec<Option<Vec<f64>>>> {
        interruptible(py, |watch| {
            let request = Request::new(envs.len()).watch(watch);
            self.0.suggest_with(starts.inner(), &envs, &request)
        })
    }

    fn spares<'py>(
        &mut self,
        py: Python<'py>,
        starts: &mut Starts,
        count: usize,
    ) -> PyResult<Rows<'py>> {
        let states = interruptible(py, |watch| {
            self.0
                .spares(starts.inner(), &Request::new(count).watch(watch))
        })?;
        rows(py, states.concat(), starts.inner().space().dims())
    }

    fn begin(
        &mut self,
        starts: &mut Starts,
        env: usize,
        state: &[u8],
        origin: &str,
    ) -> PyResult<bool> {
        let origin = match origin {
            "own" => Origin::Own,
            "exploring" => Origin::Exploring,
            _ => Origin::Given,
        };
        let (starts, state) = (starts.inner(), state_of(state));
        self.0.begin(starts, env, &state, origin).or_raise()?;
        Ok(starts.keeps(&state))
    }

    fn step(
        &mut self,
        starts: &mut Starts,
        env: usize,
        state: &[u8],
        reward: f64,
        terminated: bool,
        truncated: bool,
    ) -> PyResult<bool> {
        // Gymnasium lets an environment be stepped after its episode has ended.
        if !self.0.is_running(env) {
            return starts.observe(state, terminated);
        }
        let (starts, state) = (starts.inner(), state_of(state));
        let ending = Ending::new(terminated, truncated);
        self.0
            .step(starts, env, &state, reward, ending)
            .or_raise()?;
        Ok(starts.keeps(&state))
    }

    fn exploring(&self) -> Vec<(u64, f64)> {
        self.0.exploring()
    }

    fn fallbacks(&self) -> (u64, &str) {
        self.0.fallbacks()
    }

    fn resume(&mut self, starts: &mut Starts, episodes: u64, doomed: Flat, latest: Vec<Flat>) {
        let latest = latest.into_iter().map(|state| state.0).collect();
        self.0.resume(starts.inner(), episodes, &doomed.0, latest);
    }
}
