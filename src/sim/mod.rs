//! Simulated robots: their bodies, their faulty poses, and a fleet of real agents driving them.

mod ideal;
mod radio;
mod simulation;
mod starts;
#[cfg(test)]
mod tests;
mod trial;
#[cfg(test)]
mod walled_tests;
mod world;

pub use ideal::IdealFleet;
pub use simulation::{Observer, Simulation};
pub use starts::{NoRoom, start_poses};
pub use trial::{Challenge, Outcome, Trial};
pub use world::{Measurement, World, min_separation};
