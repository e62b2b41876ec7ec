//! From a goal to a safe command.
//!
//! Teammates, walls and lidar points are [`Hazard`]s, which give the [`Constraints`] of one tick. [`follow`]
//! wishes for a command, and [`filter`] has the last word. Safety rests on the filter alone: see
//! `docs/safety.md`.

mod constraints;
mod filter;
mod follower;
mod goal;
mod hazard;
mod model;
mod steering;

pub use constraints::Constraints;
pub use filter::filter;
pub use follower::follow;
pub use goal::{Goal, Heading};
pub use hazard::{Hazard, Particle, Roaming, Teammate};
pub use model::{BaseState, MotionModel, Twist};
