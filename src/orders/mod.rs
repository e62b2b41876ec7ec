//! Orders to start, stop and remove, and how they spread.

mod ledger;
mod member;
mod operator;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use self::ledger::Author;
use self::ledger::Ledger;
pub use self::member::{Heard, Member, Stage};
pub use self::operator::{Operator, Order};
use crate::team::{PROTOCOL, Unreadable};

/// The underscore hides it from `ros2 topic list`.
pub const TOPIC: &str = "/coverage/_orders";

/// What an agent or an operator's command tells all the others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    ledger: Ledger,
    from: Sender,
}

impl Notice {
    /// The robot whose agent sent it.
    pub fn robot(&self) -> Option<&str> {
        if let Sender::Agent { robot, .. } = &self.from { Some(robot) } else { None }
    }

    pub fn encode(&self) -> String {
        let mut json = serde_json::json!(self);
        json["version"] = PROTOCOL.into();
        json.to_string()
    }

    /// One of 0.2 has no version, and means the same.
    pub fn decode(text: &str) -> Result<Self, Unreadable> {
        let json: serde_json::Value =
            serde_json::from_str(text).map_err(|_| Unreadable::Foreign)?;
        match json["version"].as_u64().map(|version| u32::try_from(version).unwrap_or(u32::MAX)) {
            Some(version) if version > PROTOCOL => Err(Unreadable::Version(version)),
            _ => serde_json::from_value(json).map_err(|_| Unreadable::Foreign),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Sender {
    Agent {
        robot: String,
        /// Its parameter `robots`.
        fleet: Vec<String>,
        /// The latest commands to start and remove that it has obeyed.
        obeyed: Vec<Author>,
        /// The robots that it knows to be off the floor.
        #[serde(default)]
        gone: Vec<String>,
    },
    Start(Author),
    Stop,
    /// With the robot that has left the floor. The team's table passes that on.
    Remove(Author, String),
}
