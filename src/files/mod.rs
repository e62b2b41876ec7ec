//! Maps, targets, positions and parameter files.

mod content;
pub(crate) mod error;
mod events;
mod features;
mod foreign;
mod geodesy;
pub(crate) mod inputs;
mod lattice;
pub(crate) mod limits;
mod map;
mod mixture;
mod movingai;
mod number;
mod param_file;
mod param_value;
mod people;
mod picture;
mod positions;
mod rounding;
mod samples;
mod scenario;
mod scene;
mod table;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod tuning;
pub(crate) mod yaml;

pub use content::{Choices, Content, Reader, read_floor_plan, read_target};
pub use error::{FileError, Loaded, one_line};
pub(crate) use events::parse_cue;
pub use events::{Action, Cue, check_events, read_events, retuned};
pub use geodesy::GeoOrigin;
pub use mixture::Mixture;
pub use param_file::ParamFile;
pub use param_value::{parse_override, to_json};
pub use people::Person;
pub use positions::read_positions;
pub use samples::Aggregate;
pub use scenario::{Bound, Case, Scenario};
pub use scene::read_scene;
pub use table::Usage;
pub use tuning::{
    NODE_PARAMETERS, Tuning, agent_node, build_params, is_agent_parameter, is_body_parameter,
};
