//! A tiny plant, as a plugin would define it, and an initializer that keeps a log.

use dessca_agents::{Backend, Outcome, Result, Settings, Training};
use dessca_core::{
    Axis, Generator, Initializer, InitializerConfig, Request, Setting, Space, Uniform,
};
use dessca_envs::{Actions, Environment, EnvironmentConfig, Spec, Step};
use serde::{Deserialize, Serialize};

/// A point on a line that moves up to 0.2 a step, and is rewarded for where it *was*: 1 at the
/// centre, 0 at the ends. So an action pays only through the value of the next state.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Line {
    /// Left, stay or right, in place of any speed.
    pub discrete: bool,
    pub episode_steps: usize,
    pub fixed_reward: Option<f64>,
    /// Every step ends the episode.
    pub terminates: bool,
}

impl Line {
    pub(crate) fn new(discrete: bool) -> Self {
        Self {
            discrete,
            episode_steps: 10,
            fixed_reward: None,
            terminates: false,
        }
    }
}

#[typetag::serde(name = "line")]
impl EnvironmentConfig for Line {
    fn build(&self) -> dessca_core::Result<Box<dyn Environment>> {
        let actions = if self.discrete {
            Actions::Discrete(3)
        } else {
            Actions::Continuous(1)
        };
        let space = Space::new([Axis::new("x", -1.0, 1.0)])?;
        let spec = Spec::new(space, actions, [(-1.0, 1.0)], self.episode_steps)?;
        Ok(Box::new(Point {
            line: self.clone(),
            spec,
            x: [0.0],
            seen: [0.0],
            steps: 0,
        }))
    }
}

struct Point {
    line: Line,
    spec: Spec,
    x: [f64; 1],
    seen: [f32; 1],
    steps: usize,
}

impl Environment for Point {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn reset(&mut self, start: &[f64]) -> dessca_core::Result<()> {
        (self.x, self.seen, self.steps) = ([start[0]], [start[0] as f32], 0);
        Ok(())
    }

    fn step(&mut self, action: &[f32], _: &mut Generator) -> dessca_core::Result<Step> {
        self.spec.check_action(action)?;
        let speed = f64::from(action[0] - f32::from(self.line.discrete)).clamp(-1.0, 1.0);
        let reward = self.line.fixed_reward.unwrap_or(1.0 - self.x[0].abs());
        self.x[0] = (self.x[0] + 0.2 * speed).clamp(-1.0, 1.0);
        self.seen = [self.x[0] as f32];
        self.steps += 1;
        Ok(Step::new(
            reward,
            self.line.terminates,
            self.steps >= self.line.episode_steps,
        ))
    }

    fn state(&self) -> &[f64] {
        &self.x
    }

    fn observation(&self) -> &[f32] {
        &self.seen
    }
}

/// One request to a [`Logged`] initializer.
pub(crate) struct Asked {
    pub visits_before: usize,
    pub held: Vec<(String, f64)>,
    pub answer: Vec<f64>,
}

/// The uniform initializer, with all that it was told and asked.
pub(crate) struct Logged {
    inner: Box<dyn Initializer>,
    /// Replaces the last value of every answer.
    pub forced: Option<f64>,
    pub visits: Vec<Vec<f64>>,
    /// The numbers of the visits that ended an episode.
    pub ends: Vec<usize>,
    pub asked: Vec<Asked>,
}

impl Logged {
    pub(crate) fn new(setting: &Setting) -> Self {
        let inner = Uniform::default().build(setting).unwrap();
        Self {
            inner,
            forced: None,
            visits: Vec::new(),
            ends: Vec::new(),
            asked: Vec::new(),
        }
    }

    pub(crate) fn for_environment(plant: &dyn EnvironmentConfig) -> Self {
        Self::new(&spec(plant).setting(0).unwrap())
    }
}

impl Initializer for Logged {
    fn space(&self) -> &Space {
        self.inner.space()
    }

    fn suggest_with(&mut self, request: &Request<'_>) -> dessca_core::Result<Vec<Vec<f64>>> {
        let mut answer = self.inner.suggest_with(request)?.remove(0);
        if let (Some(forced), Some(last)) = (self.forced, answer.last_mut()) {
            *last = forced;
        }
        let (visits_before, held) = (self.visits.len(), request.held().to_vec());
        self.asked.push(Asked {
            visits_before,
            held,
            answer: answer.clone(),
        });
        Ok(vec![answer])
    }

    fn observe_end(&mut self, state: &[f64]) -> dessca_core::Result<()> {
        self.ends.push(self.visits.len());
        self.observe(state)
    }

    fn observe_many(&mut self, states: &[f64]) -> dessca_core::Result<()> {
        self.visits.extend(
            states
                .chunks(self.inner.space().dims())
                .map(<[f64]>::to_vec),
        );
        Ok(())
    }
}

pub(crate) fn spec(plant: &dyn EnvironmentConfig) -> Spec {
    plant.build().unwrap().spec().clone()
}

/// The plant's defaults with small networks, and then `changes`.
pub(crate) fn small(plant: &dyn EnvironmentConfig, changes: &str) -> Settings {
    let defaults = Settings::for_environment(plant).unwrap();
    let settings = defaults
        .with_toml("batch = 16\ncritic = { hidden = [16, 16], warm_up = 20 }")
        .unwrap();
    let settings = match spec(plant).actions() {
        Actions::Discrete(_) => settings,
        _ => settings
            .with_toml("actor = { hidden = [16], warm_up = 40 }")
            .unwrap(),
    };
    settings.with_toml(changes).unwrap()
}

/// Trains small networks from uniform starts.
pub(crate) fn train(
    plant: &dyn EnvironmentConfig,
    backend: Backend,
    changes: &str,
) -> Result<Outcome> {
    Training::new(plant, &small(plant, changes))
        .backend(backend)
        .run(&mut Logged::for_environment(plant))
}
