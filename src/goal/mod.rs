//! Where a robot is going, and whether it is there.

mod battery;
mod beat;
mod destination;
mod docking;
mod drift;
mod errand;
mod patrol;
mod planning;
mod request;
mod rota;
mod route;
mod state;

pub use docking::{Docking, Outlook, Stage};
pub use planning::Planning;
pub use request::{Mission, PlanRequest, PlanResult};
pub use route::Clutter;
pub use state::{Situation, State};
