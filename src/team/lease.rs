//! The invariant: **a robot drives only where no peer can be.**
//!
//! 1. Each beacon claims ground: a disc that its robot will not leave, even if it is never heard
//!    again. A robot at rest claims no more than its body.
//! 2. A claim becomes a lease once a [quorum](super::quorum) has acknowledged it. A robot drives
//!    only while it holds a lease.
//! 3. A robot keeps off the ground of every peer that it does not hear.
//!
//! Two quorums share a robot, and an acknowledgement carries what its sender knows. So of any two
//! robots with leases, one at least knows the other's claim, whatever messages are lost.

use std::collections::VecDeque;

use super::row::NEVER;
use crate::density::Point;
use crate::params::{Limits, Params};
use crate::time::{Time, between, nanoseconds};

/// Seconds for which a claim waits to be acknowledged.
const HISTORY: f64 = 30.0;

/// Seconds in which a long round trip is forgotten.
const FADING: f64 = 10.0;

/// What one beacon said.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub stamp: Time,
    pub position: Option<Point>,
    /// When its acknowledgements are too old to count.
    pub expiry: Time,
    /// The robot may drive before this time, at up to this speed.
    pub until: Time,
    speed: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Lease {
    /// Oldest first.
    pub claims: VecDeque<Claim>,
    /// The newest that a quorum has acknowledged.
    pub held: Option<Claim>,
    /// The most seconds that a quorum has lately taken to do so.
    pub round_trip: f64,
}

impl Lease {
    pub fn new(params: &Params) -> Self {
        Self { claims: VecDeque::new(), held: None, round_trip: 2.0 / params.rate }
    }

    /// The seconds that a claim lasts: its way to the quorum and back, and then a gap. Gossip comes
    /// unevenly, so a long way has gaps as long as itself.
    pub fn term(&self, params: &Params) -> f64 {
        self.round_trip + self.round_trip.max(params.pose_timeout)
    }

    /// Until the first answer, the round trip is at least the time waited for it, up to `most`.
    pub fn wait(&mut self, now: Time, most: f64) {
        if let (None, Some(first)) = (self.held, self.claims.front()) {
            self.round_trip = self.round_trip.max(between(first.stamp, now).min(most));
        }
    }

    /// Notes a claim, and returns the metres round `position` that it covers.
    pub fn claim(
        &mut self,
        now: Time,
        position: Option<Point>,
        drives: bool,
        params: &Params,
    ) -> f64 {
        let expiry = now.saturating_add(nanoseconds(self.term(params)));
        // A peer may hold any beacon as the newest, so none takes back what an earlier one claimed.
        let earlier = self.claims.back().map_or(now, |claim| claim.until);
        let until = if drives { earlier.max(expiry) } else { earlier };
        let speed = params.drive_max_speed;
        self.claims.push_back(Claim { stamp: now, position, expiry, until, speed });
        self.claims.drain(..self.claims.partition_point(|it| between(it.stamp, now) > HISTORY));
        Limits::of(params).reach(between(now, until))
    }

    /// The newest claim that is no later than `stamp`.
    pub fn claim_at(&self, stamp: Time) -> Option<Claim> {
        Some(self.claims[self.claims.partition_point(|it| it.stamp <= stamp).checked_sub(1)?])
    }

    /// Takes the claims up to `stamp` as acknowledged.
    pub fn renew(&mut self, stamp: Time, params: &Params) {
        let Some(new) = self.claim_at(stamp).filter(|it| it.stamp > self.grant()) else { return };
        if let Some((old, last)) = self.held.replace(new).zip(self.claims.back()) {
            let kept = (-between(old.stamp, new.stamp) / FADING).exp();
            // One outage must not make for long claims.
            let most = 2.0 * self.round_trip.max(1.0 / params.rate);
            self.round_trip = between(old.stamp, last.stamp).clamp(kept * self.round_trip, most);
        }
    }

    /// The stamp of the claim that is held.
    pub fn grant(&self) -> Time {
        self.held.map_or(NEVER, |claim| claim.stamp)
    }

    pub fn is_current(&self, now: Time) -> bool {
        self.held.is_some_and(|claim| now < claim.expiry)
    }

    pub fn allows_driving(&self, now: Time, params: &Params) -> bool {
        self.held.is_some_and(|claim| now < claim.until && params.drive_max_speed <= claim.speed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_is_soon_won_and_then_kept_when_answers_take_long_and_come_unevenly() {
        let params = Params::default();
        let (mut lease, mut first) = (Lease::new(&params), None);
        for tick in 0..1200 {
            let (now, seconds) = (nanoseconds(f64::from(tick) / 10.0), f64::from(tick) / 10.0);
            // From 6 to 10 s, as in a fleet of 400 with a range.
            lease.renew(now - nanoseconds(8.0 + 2.0 * (seconds / 3.0).sin()), &params);
            lease.wait(now, 20.0);
            lease.claim(now, None, true, &params);
            first = first.or(lease.allows_driving(now, &params).then_some(seconds));
            assert_eq!(lease.allows_driving(now, &params), first.is_some(), "at {seconds} s");
        }
        assert!(first.unwrap() < 15.0);
    }
}
