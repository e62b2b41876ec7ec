//! Simulated robots: their bodies, their faulty poses, and a fleet of real agents driving them.

mod challenge;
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

pub use challenge::Challenge;
pub use ideal::IdealFleet;
pub use simulation::{Observer, Simulation};
pub use starts::{NoRoom, start_poses};
pub use trial::{Outcome, Trial};
pub use world::{Measurement, World};
