//! One robot's decisions. It does no I/O and reads no clock: events go in, commands come out.

mod control;
mod event;
mod intake;
mod scene;
mod status;
#[cfg(test)]
mod tests;

pub use control::{Agent, Tick};
pub use event::Event;
pub(crate) use status::Brief;
pub use status::Status;

pub use crate::estimate::{Scan, bare};
pub use crate::goal::{PlanRequest, PlanResult, State};
pub use crate::stop::StopCause;
pub use crate::team::Beacon;
pub use crate::time::{Time, nanoseconds, seconds};
