//! The initializers: rules that learn from the visits, plain sequences, and those that compose others.

mod balanced;
mod filter;
mod frontier;
mod list;
mod mix;
mod parts;
mod rule;
mod scheduled;
mod sequence;
mod sobol;
mod source;
mod uniform;

pub use balanced::Balanced;
pub use filter::Filter;
pub use frontier::Restarts;
pub use list::List;
pub use mix::Mix;
pub use rule::Rule;
pub use scheduled::scheduled;
pub use sequence::Sequence;
pub use sobol::Sobol;
pub use uniform::Uniform;
