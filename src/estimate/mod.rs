//! Where each robot is, and whether that can be believed.

mod dead_reckoning;
mod evidence;
mod feed;
mod fit;
mod frames;
mod lidar;
mod local_map;
mod poses;
mod probe;
mod scan;
mod sweep;
mod track;

pub use dead_reckoning::{DeadReckoning, Fix};
pub use feed::clock_warning;
pub use frames::{Link, bare};
pub use lidar::{Context, Lidar};
pub use poses::Poses;
pub use scan::Scan;
pub use track::{Reading, Track};
