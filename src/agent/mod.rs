//! One robot's decisions. It does no I/O and reads no clock: events go in, commands come out.

mod control;
mod event;
mod fleet;
mod frames;
mod local;
mod planning;
mod reckoning;
mod status;
#[cfg(test)]
mod tests;
mod tolerance;
mod track;

pub use control::{Agent, Tick};
pub use event::{Event, Time, nanoseconds, seconds};
pub use frames::bare;
pub use local::{Beacon, News, Sighting};
pub use planning::{PlanRequest, PlanResult};
pub use status::{State, Status, StopCause};
