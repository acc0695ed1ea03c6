//! DDPG and DQN on burn, trained from the starts of any initializer.
//!
//! [`Settings`] holds a plant's defaults and takes overrides in TOML. A [`Training`] runs the one
//! loop that serves both agents, on one of three [`Backend`]s, and its [`Outcome`] has the score,
//! the learning curve and the [`Weights`].
//!
//! ```
//! use dessca_agents::{Backend, Settings, Training};
//! use dessca_core::{InitializerConfig, Uniform};
//! use dessca_envs::{EnvironmentConfig, MountainCar};
//!
//! let plant = MountainCar::default();
//! let settings = Settings::for_environment(&plant)?.with_toml("steps = 1000\ncritic.hidden = [64, 64]")?;
//! let mut starts = Uniform::default().build(&plant.build()?.spec().setting(7)?)?;
//!
//! let outcome = Training::new(&plant, &settings)
//!     .backend(Backend::Fused)
//!     .seed(7)
//!     .checkpoints(4)
//!     .run(&mut *starts)?;
//! println!("score {:.3}, curve {:?}", outcome.score(), outcome.curve());
//! # Ok::<(), dessca_agents::Error>(())
//! ```

mod agent;
mod backend;
mod ddpg;
mod dqn;
mod error;
mod network;
mod replay;
mod settings;
mod training;
mod weights;

pub use backend::Backend;
/// The version of burn whose modules the [`Weights`] are.
pub use burn;
pub use error::{Error, Result};
pub use network::Mlp;
pub use settings::Settings;
pub use training::{Outcome, Training};
pub use weights::Weights;
