//! Reads any rosbag2, and records agents in one.

mod census;
mod contents;
mod decode;
mod encode;
mod folder;
mod journal;
mod kind;
mod limits;
mod merge;
mod order;
mod output;
mod playback;
mod reader;
mod recorder;
mod records;
mod scribe;
mod sink;
mod storage;
#[cfg(test)]
mod tests;

pub use census::Census;
pub use contents::{Contents, Message, Topic};
pub use decode::{Decoded, decode};
pub(crate) use journal::Settings;
pub use journal::VERSION;
pub use kind::Kind;
pub use order::Disorder;
pub use playback::{Step, is_journal, journal_robot};
pub use reader::{Bag, Progress};
pub use recorder::{AgentRecorder, Pace, Recorder};
