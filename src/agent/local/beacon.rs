//! What an agent sends to its neighbours, once a period.

use std::sync::Arc;

use crate::agent::Time;
use crate::coverage::Claim;
use crate::density::{MAX_COORDINATE, Point};

/// All that robots learn of each other when `neighbors.range` is set.
///
/// Its size does not depend on the fleet's. Carry it from [`Tick`](crate::Tick) to
/// [`Event::Beacon`](crate::Event::Beacon) of the others; it may be late or lost.
#[derive(Clone, Debug, PartialEq)]
pub struct Beacon {
    pub(crate) sender: Sighting,
    pub(crate) frame: String,
    pub(crate) claim: Arc<Claim>,
    pub(crate) news: Option<News>,
}

/// Where a robot was, in the target's frame, and when.
#[derive(Clone, Debug, PartialEq)]
pub struct Sighting {
    pub robot: String,
    pub stamp: Time,
    pub position: Point,
}

/// Word of a third robot, for those that were out of range when it fell silent or came back.
#[derive(Clone, Debug, PartialEq)]
pub struct News {
    pub last: Sighting,
    pub is_silent: bool,
}

impl Beacon {
    pub(super) fn is_sound(&self) -> bool {
        let is_placed = |it: &Sighting| it.position.iter().all(|c| c.abs() <= 2.0 * MAX_COORDINATE);
        self.claim.is_sound()
            && is_placed(&self.sender)
            && self.news.iter().all(|news| is_placed(&news.last))
    }
}
