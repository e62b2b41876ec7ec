//! Spreads a fleet of ground robots over a target density, by the agent-wise proximal descent of
//! Krishnan and Martínez, "A Multiscale Analysis of Multi-Agent Coverage Control Algorithms".
//!
//! [`Solver`] solves semi-discrete optimal transport, [`Planner`] takes proximal steps on an
//! objective, and [`Agent`] turns poses into safe commands.
//!
//! ```
//! use proximal_coverage::{Density, Layout, Params, Planner, Point, Pose};
//!
//! // A strip of 8 m × 4 m, whose right half matters three times as much as its left.
//! let layout = Layout { width: 2, height: 1, resolution: 4.0, origin: Pose::default() };
//! let target = Density::new(layout, &[1.0, 3.0])?;
//!
//! let mut fleet: Vec<Point> = (1..=4).map(|k| Point::new(1.0, 0.7 * f64::from(k))).collect();
//! let mut planner = Planner::default();
//! for _ in 0..50 {
//!     fleet = planner.step(&target, &Params::default(), &fleet)?;
//! }
//! assert_eq!(fleet.iter().filter(|robot| robot.x > 4.0).count(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature `cli` builds `proxcov`. With `default-features = false` the API is the same,
//! and SQLite, MCAP and clap are left out.

// Modules keep the helpers that only bags, reports and nodes use.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]

// In the order that data flows: each module imports only from those above it.
mod time;

mod real;

mod stop;

mod topic;

mod density;

mod params;

mod floor;

mod target;

mod transport;

mod coverage;

mod motion;

mod traffic;

mod estimate;

mod team;

#[cfg(feature = "cli")]
mod orders;

mod goal;

mod agent;

mod sensing;

mod files;

#[cfg(feature = "cli")]
mod bag;

#[cfg(feature = "cli")]
mod report;

mod sim;

#[cfg(feature = "cli")]
mod replay;

#[cfg(feature = "ros")]
mod ros;

pub use agent::{
    Agent, Beacon, Event, PlanRequest, PlanResult, Scan, State, Status, StopCause, Tick, Time,
};
pub use coverage::{Evaluation, Functional, Plan, Planner, Share, TransportCost};
pub use density::{Density, Grid, GridError, Layout, Point, Polygon, Pose, Vector};
pub use floor::FloorPlan;
pub use motion::Twist;
pub use params::{
    DriveModel, Duty, Idle, Objective, Output, ParamError, Params, PoseType, Scheme, Value,
};
pub use params::{NoReturn, ReadingType, SensingModel};
pub use sensing::{Estimator, Measurement, SensingError, Update};
pub use target::Target;
pub use transport::{Partition, SolveError, Solver};

/// What this package's own programs, tests and benchmarks use. It changes without notice.
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(params, density, floor, target, transport, coverage, motion, agent, files, sim);
    #[cfg(feature = "cli")]
    expose!(bag, report, replay);
    #[cfg(feature = "ros")]
    expose!(ros);
}
