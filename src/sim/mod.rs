//! Simulated robots: their bodies, their faulty poses, and a fleet of real agents driving them.

mod battery;
mod body;
mod challenge;
mod churn;
mod contacts;
mod drill;
mod ideal;
mod junction;
mod learning;
mod lidar;
mod localiser;
mod medley;
mod radio;
mod script;
mod sensor;
mod simulation;
mod starts;
mod surroundings;
#[cfg(test)]
mod tests;
mod trial;
mod world;

pub use battery::Battery;
pub use body::{Body, Interference};
pub use challenge::Challenge;
pub use churn::{Churn, Recovery};
pub use contacts::{Contacts, Disc};
pub use drill::{Drill, Verdict};
pub use ideal::IdealFleet;
pub use junction::Junction;
pub use learning::Learning;
pub use lidar::Lidar;
pub use medley::Medley;
pub use sensor::Sensor;
pub use simulation::{Observer, Simulation};
pub use starts::{NoRoom, largest, start_poses};
pub use surroundings::Surroundings;
pub use trial::{Outcome, Trial, is_alarm, with_faults};
pub use world::{Measurement, World};
