//! Where a robot is going, and whether it is there.

mod destination;
mod drift;
mod errand;
mod planning;
mod request;
mod route;
mod state;

pub use planning::Planning;
pub use request::{PlanRequest, PlanResult};
pub use route::Clutter;
pub use state::{Situation, State};
