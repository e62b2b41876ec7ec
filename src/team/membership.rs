//! Counts the acknowledgements, and gives up the robots that stay silent.

use super::Team;
use super::peer::{Peer, State};
use super::quorum::{Ballot, LEAST_SEATS, Seat, tally};
use super::row::{NEVER, Ruling};
use crate::estimate::Track;
use crate::params::{Limits, Params};
use crate::time::{Time, between};

impl Team {
    /// The seconds by which a peer has been silent for longer than `pose.teammate_timeout`.
    pub(super) fn lateness(&self, peer: &Peer, now: Time, params: &Params) -> f64 {
        let since = if peer.word() > NEVER { peer.word() } else { self.born.unwrap_or(now) };
        let way =
            if peer.is_near || peer.is_followed_afar { 0.0 } else { self.gossip_time(params) };
        between(since, now) - way - params.pose_teammate_timeout
    }

    /// Counts the acknowledgements, and with a quorum rules on the silent. Call it in every tick.
    pub fn update(&mut self, now: Time, params: &Params) {
        self.born.get_or_insert(now);
        self.strangers.retain(|_, (arrival, beacon)| {
            between(*arrival, now) <= beacon.limits.unwrap_or(Limits::of(params)).gap()
        });
        self.rely_on_gossip(now, params);
        self.carried = tally(&self.ballots(now, params));
        self.renew(params);
        self.lease.wait(now, self.gossip_time(params));
        for index in 0..self.peers.len() {
            let ruling = self.judge(&self.peers[index], now, params);
            let peer = &mut self.peers[index];
            ruling.into_iter().for_each(|ruling| peer.rule(peer.word(), ruling));
            let is_ousted = peer.ruling() == Some(Ruling::Ousted);
            peer.ousted_since = is_ousted.then(|| peer.ousted_since.unwrap_or(now));
        }
    }

    /// Whether a peer's acknowledgement is needed, or else a majority without it.
    pub(super) fn is_counted(&self, peer: &Peer, now: Time, params: &Params) -> bool {
        // A robot with no agent has no lease to guard, so it is enough to see it.
        let is_watched = !peer.has_agent() && peer.is_in_sight(now, params);
        self.must_answer(peer, params) && peer.ruling() < Some(Ruling::Retired) && !is_watched
    }

    fn ballots(&self, now: Time, params: &Params) -> Vec<Ballot> {
        let ballot = |peer: &Peer| {
            self.is_counted(peer, now, params)
                .then(|| Ballot { seat: peer.row.seat(), echo: peer.echo })
        };
        let own = Ballot { seat: self.own.seat(), echo: Time::MAX };
        let (earlier, later) = self.around_own();
        earlier
            .iter()
            .filter_map(ballot)
            .chain([own])
            .chain(later.iter().filter_map(ballot))
            .collect()
    }

    pub(super) fn renew(&mut self, params: &Params) {
        self.lease.renew(self.carried, params);
        if self.lease.grant() > NEVER {
            (self.own.grant, self.own.is_new) = (self.own.grant.max(self.lease.grant()), false);
        }
    }

    pub(super) fn has_quorum(&self, now: Time) -> bool {
        self.carried >= now || self.lease.is_current(now)
    }

    /// Whether enough seats are left without a peer's. Where robots may part, seats are not kept.
    fn can_spare(&self, peer: &Peer, params: &Params) -> bool {
        let seats = 1 + self.peers.iter().filter(|it| it.row.seat() != Seat::None).count();
        seats > LEAST_SEATS || peer.row.seat() == Seat::None || !self.is_closed(params)
    }

    /// The next ruling on a peer, if one is due.
    fn judge(&self, peer: &Peer, now: Time, params: &Params) -> Option<Ruling> {
        let late = self.lateness(peer, now, params);
        let is_known = peer.ousted_since.is_some_and(|since| self.lease.grant() >= since);
        match (peer.ruling(), peer.track) {
            (None, _) if self.must_answer(peer, params) => {
                let is_silent = late > 0.0 && peer.state(now, params) == State::Suspect;
                (is_silent && self.has_quorum(now) && self.can_spare(peer, params))
                    .then_some(Ruling::Ousted)
            }
            // It left the range and has moved on, or those near it would have ousted it by now.
            (None, Some(Track { position, .. })) => {
                let is_gone = late > params.pose_teammate_timeout;
                (is_gone && self.is_well_within_range(position, params)).then_some(Ruling::Removed)
            }
            (Some(Ruling::Ousted), _) if is_known => Some(Ruling::Retired),
            // Never seen, and an operator said to go on.
            (Some(Ruling::Retired), None) if peer.is_excused => Some(Ruling::Removed),
            _ => None,
        }
    }
}
