//! Objectives, kernels, proximal schemes and flows.

mod anderson;
mod capacities;
mod domain;
mod fixed_point;
mod flow;
mod functional;
mod kernel;
mod objective;
mod place;
mod planner;
mod problem;
mod proximal;
mod regroup;
mod sizing;
mod summary;

pub use domain::{roadmap, unreachable_warning};
pub use flow::{Flow, FlowScheme};
pub use functional::{Evaluation, Functional, Share};
pub use kernel::offsets as kernel_offsets;
pub use objective::TransportCost;
pub use planner::{Plan, Planner};
pub use regroup::{Advice, Occasion};

pub use crate::transport::SolveError;
pub use sizing::{arrangement, is_cut_by_keepout};
pub use summary::{Groups, Hindsight, Sites, View};
