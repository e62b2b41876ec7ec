//! What an agent sends to its teammates, once a period.

use super::row::Row;
use crate::density::Point;
use crate::params::Limits;
use crate::time::Time;
use crate::traffic::Passage;

/// The rows of others that a beacon has room for. A larger table is told in turns.
pub const ROWS: usize = 12;

/// What one agent tells the others: where its robot may be, and what it knows of theirs.
///
/// Carry it from [`Tick`](crate::Tick) to [`Event::Beacon`](crate::Event::Beacon) of the others; it
/// may be late or lost. [`Self::to_bytes`] takes it across a network.
#[derive(Clone, Debug, PartialEq)]
pub struct Beacon {
    /// Whether it is from 0.1 or 0.2, whose agents take no leases. It then counts as a pose.
    pub(crate) is_legacy: bool,
    /// Empty until its agent has a target.
    pub(crate) frame: String,
    pub(crate) sender: Row,
    /// The first release sent none.
    pub(crate) limits: Option<Limits>,
    pub(crate) objective: String,
    /// Whether it is in its own `robots`, and so answers from beyond its range.
    pub(crate) is_listed: bool,
    /// The nearest things that its lidar sees passing, which its body may hide from others.
    pub(crate) passing: Vec<Point>,
    /// The stretch of its route that it asks for.
    pub(crate) passage: Option<Passage>,
    /// How many robots share the target, as far as it knows.
    pub(crate) sharers: usize,
    /// Each row acknowledges that robot's claim. With it goes the robot's echo of the sender's.
    pub(crate) gossip: Vec<(Row, Time)>,
}
