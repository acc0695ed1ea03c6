//! Control plants that start at any state. [`MountainCar`], [`Cartpole`] and the motor [`Pmsm`] are
//! the paper's. [`HillClimb`], [`Maze`], [`Pendulum`], [`SwingUp`], [`Balance`] and [`Field`] are
//! exploration tasks, scored from a narrow start of their own.
//!
//! An [`EnvironmentConfig`] builds an [`Environment`] and scores a [`Policy`] on it. The
//! environment's [`Spec`] gives an initializer all it needs to choose starts. To add a plant,
//! implement the two traits and put it through [`check_environment`].
//!
//! ```
//! use dessca_core::{InitializerConfig, generator};
//! use dessca_envs::{Cartpole, EnvironmentConfig, Native};
//!
//! let mut plant = Cartpole::default().build()?;
//! let mut starts = Native::default().build(&plant.spec().setting(7)?)?;
//! let mut noise = generator(7, "plant");
//!
//! plant.reset(&starts.suggest()?)?;
//! loop {
//!     let step = plant.step(&[1.0], &mut noise)?;
//!     starts.observe(plant.visit())?;
//!     if step.is_last() {
//!         break;
//!     }
//! }
//! # Ok::<(), dessca_core::Error>(())
//! ```

mod angle;
mod balance;
mod cartpole;
mod checker;
mod environment;
mod exploration;
mod field;
mod hill_climb;
mod maze;
mod mountain_car;
mod native;
mod pendulum;
mod plain;
mod pmsm;
mod spec;
mod swing_up;
mod validation;
mod valley;

pub use balance::Balance;
pub use cartpole::Cartpole;
pub use checker::check_environment;
pub use environment::{Environment, EnvironmentConfig, Step};
pub use field::Field;
pub use hill_climb::HillClimb;
pub use maze::Maze;
pub use mountain_car::MountainCar;
pub use native::Native;
pub use pendulum::Pendulum;
pub use pmsm::{Pmsm, StartRegion};
pub use spec::{Actions, Spec};
pub use swing_up::SwingUp;
pub use validation::{Policy, Validation};
