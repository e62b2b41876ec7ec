//! ROS parameters: those given at the start, and the standard services. r2r's own services take
//! any name and any value, and panic when a reply fails.

mod convert;
mod given;
mod services;
mod store;

pub use convert::to_message;
pub use given::{Given, as_text};
pub use services::serve;
