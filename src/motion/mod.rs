//! From a goal to a safe command: drive models, steering, detours and the collision filter.
//!
//! [`Pilot`] chooses where to head, [`Limits::track`] turns that into a command for the drive, and
//! [`filter`] has the last word. Safety rests on the filter alone; see `docs/safety.md`.

mod detour;
mod drive;
mod filter;
mod give_way;
mod pilot;
mod steer;
mod surroundings;
#[cfg(test)]
mod tests;
mod walls;

pub use drive::{Body, Limits, Twist};
pub use filter::filter;
pub use pilot::{Goal, Pilot, Progress};
pub use surroundings::{Obstacle, Rules, Surroundings};
