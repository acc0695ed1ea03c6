//! The initializers that need no estimator, and those that compose others.

mod filter;
mod list;
mod mix;
mod parts;
mod sequence;
mod sobol;
mod source;
mod uniform;

pub use filter::Filter;
pub use list::List;
pub use mix::Mix;
pub use sequence::Sequence;
pub use sobol::Sobol;
pub use uniform::Uniform;
