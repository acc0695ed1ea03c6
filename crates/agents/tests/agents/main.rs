//! The agents, through their public API.

mod allocation;
mod episodes;
mod exploration;
mod learning;
mod settings;
mod toy;
mod weights;
