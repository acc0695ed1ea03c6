//! The plants of `dessca-envs`.

use std::sync::{Mutex, PoisonError};

use dessca::plugin::{Generator, Slice, Wanted, generator};
use dessca::{InitializerConfig, Request};
use dessca_envs::{Actions, Environment, EnvironmentConfig, Native};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::Flat;
use crate::config;
use crate::error::OrRaise;
use crate::space::Space;

#[pyclass(module = "dessca_rs._native")]
pub(crate) struct Plant {
    /// The mutex only makes the class `Sync`.
    environment: Mutex<Box<dyn Environment>>,
    wanted: Wanted,
    noise: Generator,
    #[pyo3(get)]
    observation_bounds: Vec<(f32, f32)>,
    #[pyo3(get)]
    episode_steps: usize,
    /// The number of choices, if actions are discrete.
    #[pyo3(get)]
    choices: Option<usize>,
    #[pyo3(get)]
    action_width: usize,
}

impl Plant {
    fn environment(&mut self) -> &mut dyn Environment {
        self.environment
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .as_mut()
    }
}

#[pymethods]
impl Plant {
    #[new]
    fn new(config: &Bound<'_, PyAny>) -> PyResult<Self> {
        let environment = config::read::<Box<dyn EnvironmentConfig>>(config)?
            .build()
            .or_raise()?;
        let spec = environment.spec();
        Ok(Self {
            wanted: Wanted::new(spec.space(), spec.reference()).or_raise()?,
            noise: generator(0, "plant"),
            observation_bounds: spec.observation_bounds().to_vec(),
            episode_steps: spec.episode_steps(),
            choices: match spec.actions() {
                Actions::Discrete(choices) => Some(choices),
                _ => None,
            },
            action_width: spec.actions().width(),
            environment: Mutex::new(environment),
        })
    }

    fn space(&self) -> Space {
        Space(self.wanted.space().clone())
    }

    fn can_start(&self, states: Flat) -> PyResult<Vec<bool>> {
        let slice = Slice::new(&self.wanted, &Request::new(1)).or_raise()?;
        let states = states.0.chunks(self.wanted.space().dims());
        states.map(|state| slice.admits(state).or_raise()).collect()
    }

    /// Begins an episode at `start`, or else at the plant's own random start.
    fn reset(&mut self, start: Option<Flat>, seed: u64) -> PyResult<()> {
        let environment = self.environment();
        let start = match start {
            Some(Flat(start)) => Ok(start),
            None => environment
                .spec()
                .setting(seed)
                .and_then(|setting| Native::default().build(&setting)?.suggest()),
        };
        environment.reset(&start.or_raise()?).or_raise()?;
        self.noise = generator(seed, "plant");
        Ok(())
    }

    /// The reward, and whether the episode terminated. The time limit is left to Gymnasium.
    fn step(&mut self, action: Flat) -> PyResult<(f64, bool)> {
        let action: Vec<f32> = action.0.iter().map(|&value| value as f32).collect();
        let mut noise = self.noise.clone();
        let step = self.environment().step(&action, &mut noise).or_raise()?;
        self.noise = noise;
        Ok((step.reward, step.terminated))
    }

    fn state<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.environment().state())
    }

    fn observation<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, self.environment().observation())
    }
}
