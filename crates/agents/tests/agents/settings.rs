//! Defaults and overrides.

use dessca_agents::{Backend, Settings, Training};
use dessca_envs::{
    Cartpole, EnvironmentConfig, HillClimb, Maze, MountainCar, Pendulum, Pmsm, SwingUp,
};

use crate::toy::{Line, Logged, spec};

#[test]
fn each_plant_has_its_own_defaults_which_fit_it_and_survive_storage() {
    let plants: [(&dyn EnvironmentConfig, usize); 9] = [
        (&MountainCar::default().episode_steps(7), 30_000),
        (&Cartpole::default(), 100_000),
        (&Pmsm::default(), 400_000),
        (&HillClimb::default(), 20_000),
        (&Maze::default(), 20_000),
        (&Pendulum::default(), 20_000),
        (&SwingUp::default(), 40_000),
        (&Line::new(true), 50_000),
        (&Line::new(false), 50_000),
    ];
    for (plant, steps) in plants {
        let settings = Settings::for_environment(plant).unwrap();
        assert_eq!(settings.total_steps(), steps);
        settings.check(&spec(plant)).unwrap();
        let text = toml::to_string(&settings).unwrap();
        assert_eq!(toml::from_str::<Settings>(&text).unwrap(), settings);
        assert_eq!(settings.with_toml(&text).unwrap(), settings);
    }
}

#[test]
fn an_override_changes_only_what_it_names() {
    let defaults = Settings::for_environment(&MountainCar::default()).unwrap();
    let changed = defaults
        .with_toml("discount = 1\n[critic]\nhidden = [8]")
        .unwrap();
    let mut expected = toml::Table::try_from(&defaults).unwrap();
    expected["discount"] = 1.0.into();
    expected["critic"]["hidden"] = vec![8].into();
    assert_eq!(toml::Table::try_from(&changed).unwrap(), expected);
}

#[test]
fn an_optional_key_is_stored_only_when_it_is_set() {
    let plain = Settings::for_environment(&Cartpole::default()).unwrap();
    let stored = |settings: &Settings| toml::to_string(settings).unwrap();
    assert!(!stored(&plain).contains("double") && !stored(&plain).contains("random_steps"));
    let double = plain.with_toml("double = true").unwrap();
    assert!(stored(&double).contains("double = true"));
    assert_eq!(
        stored(&double.with_toml("double = false").unwrap()),
        stored(&plain)
    );
}

/// A plugin's plant that brings these agent defaults.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
struct Tuned {
    defaults: String,
}

#[typetag::serde(name = "tuned")]
impl EnvironmentConfig for Tuned {
    fn build(&self) -> dessca_core::Result<Box<dyn dessca_envs::Environment>> {
        Line::new(true).build()
    }

    fn agent_defaults(&self) -> &str {
        &self.defaults
    }
}

#[test]
fn a_plugins_plant_brings_its_own_defaults() {
    let of = |defaults: &str| {
        Settings::for_environment(&Tuned {
            defaults: defaults.into(),
        })
    };
    assert_eq!(of("steps = 77").unwrap(), of("").unwrap().steps(77));
    let error = of("stepz = 77").unwrap_err().to_string();
    assert!(
        error.starts_with("the plant's agent defaults: stepz: unknown key"),
        "{error}"
    );
}

#[test]
fn a_bad_override_is_refused_with_its_key() {
    let (car, cartpole) = (&MountainCar::default(), &Cartpole::default());
    let cases: [(&dyn EnvironmentConfig, &str, &str); 19] = [
        (
            car,
            "stepz = 1",
            "stepz: unknown key; this agent has steps, discount, batch",
        ),
        (
            car,
            "critic.rate = 1",
            "critic.rate: unknown key; this agent has hidden, learning_rate, warm_up",
        ),
        (car, "double = true", "double: unknown key"),
        (
            cartpole,
            "double = 1",
            "double: invalid type: integer `1`, expected a boolean",
        ),
        (cartpole, "actor.hidden = [8]", "actor: unknown key"),
        (
            car,
            "critic = 3",
            "critic: invalid type: integer `3`, expected a table",
        ),
        (car, "batch.size = 3", "batch: invalid type: map"),
        (
            car,
            "steps = -5",
            "steps: invalid value: integer `-5`, expected a whole number",
        ),
        (car, "steps = 0", "steps: must be at least 1"),
        (
            car,
            "actor.output = 'tan'",
            "actor.output: unknown variant `tan`, expected one of `linear`, `clip`, `tanh`",
        ),
        (
            car,
            "discount = nan",
            "discount: must be from 0 to 1, not NaN",
        ),
        (
            car,
            "batch = 1_000_000_000",
            "batch: must be from 1 to 8192",
        ),
        (
            car,
            "critic.hidden = [8, 0]",
            "critic.hidden: must be from 1 to 2048",
        ),
        (
            car,
            "actor.learning_rate = -1",
            "actor.learning_rate: must be a positive",
        ),
        (car, "target.tau = 0", "target.tau: must be a positive"),
        (car, "target.every = 0", "target.every: must be at least 1"),
        (car, "noise.theta = 3", "noise.theta: must be from 0 to 2"),
        (car, "adam.beta_2 = 1", "adam.beta_2: must be from 0"),
        (
            cartpole,
            "exploration.start = 1.5",
            "exploration.start: must be from 0 to 1",
        ),
    ];
    for (plant, text, expected) in cases {
        let error = Settings::for_environment(plant)
            .unwrap()
            .with_toml(text)
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(expected), "{text} gave: {error}");
    }
}

#[test]
fn settings_that_do_not_fit_the_plant_are_refused_before_any_step() {
    let (car, cartpole) = (&MountainCar::default(), &Cartpole::default());
    let of = |plant| Settings::for_environment(plant).unwrap();
    let cases: [(&dyn EnvironmentConfig, Settings, &str); 4] = [
        (car, of(cartpole), "actor: is missing"),
        (cartpole, of(car), "actor: is not used"),
        (
            car,
            of(car).with_toml("retarget_every = 5").unwrap(),
            "retarget_every: must be 0",
        ),
        (car, of(car).steps(0), "steps: must be at least 1"),
    ];
    for (plant, settings, expected) in cases {
        let mut starts = Logged::for_environment(plant);
        let error = Training::new(plant, &settings)
            .run(&mut starts)
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(expected), "{error}");
        assert!(starts.asked.is_empty());
    }
}

#[test]
fn a_backend_has_one_name_everywhere() {
    for &backend in Backend::ALL {
        assert_eq!(backend.to_string().parse::<Backend>().unwrap(), backend);
        assert_eq!(serde_json::to_value(backend).unwrap(), backend.name());
    }
    let error = "torch".parse::<Backend>().unwrap_err().to_string();
    assert_eq!(
        error,
        r#"backend: must be one of ndarray, flex, fused, not "torch""#
    );
}
