//! Whose acknowledgements make a lease: a majority of the robots that have a seat.
//!
//! The seats follow the fleet, with no split brain on the way. A silent robot first loses its vote
//! for a side, and counts against one until a quorum knows that. A newcomer counts against from
//! its first word, and gets its vote once a quorum has heard it.

use super::row::NEVER;
use crate::time::Time;

/// Nobody is voted out of a fleet with no more seats than this. Of a pair only the first name can
/// go on alone, while of three any two can.
pub(super) const LEAST_SEATS: usize = 3;

/// What a robot's acknowledgement is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Seat {
    Held,
    /// It has none, and its acknowledgement only shows that it is not on another side.
    None,
    /// It restarted, and has forgotten whom it voted out. Another side may rely on that.
    Orphaned,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ballot {
    pub seat: Seat,
    /// The newest claim that it has acknowledged.
    pub echo: Time,
}

/// The newest claim that a quorum has acknowledged. The ballots are in order of name.
pub(super) fn tally(ballots: &[Ballot]) -> Time {
    let mut echoes = Vec::from_iter(ballots.iter().map(|ballot| ballot.echo));
    echoes.sort_unstable();
    let carried = echoes.partition_point(|&stamp| carries(ballots, stamp));
    echoes[..carried].last().copied().unwrap_or(NEVER)
}

/// Of two equal sides, that with the first name carries the vote.
fn carries(ballots: &[Ballot], stamp: Time) -> bool {
    let silent = ballots.iter().filter(|ballot| ballot.echo < stamp).count();
    let mut votes = ballots.iter().filter_map(|ballot| match ballot.seat {
        _ if ballot.echo < stamp => Some(-1),
        Seat::None => None,
        // One robot is too few to be that other side.
        Seat::Orphaned if silent > 1 => Some(-1),
        Seat::Held | Seat::Orphaned => Some(1),
    });
    let Some(first) = votes.next() else { return silent == 0 };
    let margin = first + votes.sum::<i32>();
    silent == 0 || (margin, first) > (0, 0)
}
