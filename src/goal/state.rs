//! The states of a robot's goal, and what moves it between them.
//!
//! | State | While |
//! |---|---|
//! | `Settled` | It is within the tolerance of where its steps lead, measured along the floor |
//! | `Crowded` | Teammates at hand stand on that place, and pressing on has done no good |
//! | `Stuck` | It has made no headway for long, or is as near as obstacles let it come |
//! | `Moving` | Otherwise |
//!
//! The tolerance starts fine and doubles while the robot drives in vain, up to what the errors of its
//! base, poses and roadmap can account for. Times are in manoeuvres of the base.

use std::f64::consts::FRAC_PI_3;
use std::fmt;

use crate::density::{Point, Vector};
use crate::motion::{Goal, Hazard};

/// The least tolerance in metres, and the most where there are no larger errors.
const FINEST: f64 = 0.005;
const COARSEST: f64 = 0.15;

/// Each fall by this share of the value that the fleet descends on halves the tolerance again.
const GAIN: f64 = 0.003;

/// A rise by this factor, which is more than jostling can cause, starts a new descent.
const SETBACK: f64 = 3.0;

/// With no headway for this long, a robot is held up, the fleet has stalled, and a robot is stuck.
const HELD: f64 = 1.5;
const STALL: f64 = 3.0;
const STUCK: f64 = 6.0;

/// Two robots are at hand within this many times the distance that they must keep.
const AT_HAND: f64 = 1.4;

/// What a robot is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// Held still, for a [`StopCause`](crate::StopCause).
    Stopped,
    /// On its way, or waiting for a plan or for its turn.
    Moving,
    /// At rest where its steps lead.
    Settled,
    /// At rest beside teammates that stand on that place.
    Crowded,
    /// Something is in its way, which the warnings name. It goes on when the way clears.
    Stuck,
}

impl State {
    /// Whether the robot has done all it can: [`Self::Settled`] or [`Self::Crowded`].
    pub fn is_at_rest(self) -> bool {
        matches!(self, Self::Settled | Self::Crowded)
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Stopped => "stopped",
            Self::Moving => "moving",
            Self::Settled => "settled",
            Self::Crowded => "crowded",
            Self::Stuck => "stuck",
        })
    }
}

/// Where a robot is at one tick.
#[derive(Clone, Copy, Debug)]
pub struct Situation<'a> {
    pub here: Point,
    pub hazards: &'a [Hazard],
    /// The least distance that is worth driving, for this base and these poses.
    pub resolution: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    state: Option<State>,
    tolerance: f64,
    /// Where the robot last made headway, and the time that it has driven since.
    milestone: Point,
    idle: f64,
    /// The same time, less what the fleet has gained in it.
    in_vain: f64,
    /// Where it last drove towards.
    course: Vector,
    /// The fleet's value at its last gain, and the time since.
    mark: Option<f64>,
    since_gain: f64,
}

impl Progress {
    pub fn update(&mut self, situation: Situation, goal: &Goal, elapsed: f64) {
        let Situation { here, resolution, .. } = situation;
        let (distance, coarsest) = (goal.distance(here), COARSEST.max(resolution));
        // Near the end, the roadmap's errors can send a robot to and fro.
        let most = if distance <= 2.0 * goal.error { coarsest.max(goal.error) } else { coarsest };
        if (here - self.milestone).norm() > 2.0 * most {
            (self.milestone, self.idle, self.in_vain) = (here, 0.0, 0.0);
        }
        self.tolerance = ((FINEST + resolution) * self.in_vain.exp2()).min(most);

        // Setting off takes more than carrying on, or noise would do it.
        let was_at_rest = self.state().is_at_rest();
        let hysteresis = if was_at_rest { 2.0 } else { 1.0 };
        let is_crowded = self.in_vain > HELD
            && distance > COARSEST / 3.0 + resolution
            && is_taken(situation, goal, 1.0 + hysteresis * (AT_HAND - 1.0));
        self.state = Some(if is_crowded {
            State::Crowded
        } else if distance <= hysteresis * self.tolerance {
            State::Settled
        } else {
            // A robot that drifts with the fleet sets off the way it was going. Noise turns it about.
            let turns_about = was_at_rest && (goal.aim - here).angle(&self.course) > FRAC_PI_3;
            self.in_vain += if turns_about { 1.0 } else { elapsed };
            self.idle = if distance > most { self.idle + elapsed } else { 0.0 };
            self.course = goal.aim - here;
            if self.idle > STUCK { State::Stuck } else { State::Moving }
        });
        if self.state().is_at_rest() {
            self.idle = 0.0;
        }
    }

    pub fn state(&self) -> State {
        self.state.unwrap_or(State::Moving)
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Whether it is time to ask teammates for the way.
    pub fn is_held_up(&self) -> bool {
        self.idle > HELD
    }

    /// Notes the value that the fleet descends on.
    pub fn observe(&mut self, value: f64) {
        let gains = (self.mark.unwrap_or(f64::INFINITY) / value).ln() / GAIN;
        if gains >= 1.0 || self.mark.is_some_and(|mark| value > SETBACK * mark) {
            (self.mark, self.since_gain) = (Some(value), 0.0);
            self.in_vain = (self.in_vain - gains.max(0.0)).max(0.0);
        }
    }

    pub fn wait(&mut self, elapsed: f64) {
        self.since_gain += elapsed;
    }

    /// Whether the fleet has gained nothing for long, beyond an `allowance`.
    pub fn has_stalled(&self, allowance: f64) -> bool {
        self.since_gain > STALL + allowance
    }
}

/// Whether teammates stand in a row from the robot to its aim, each within `slack` times the
/// distance that it must keep from the one before.
fn is_taken(Situation { here, hazards, .. }: Situation, goal: &Goal, slack: f64) -> bool {
    let remoteness = |point: Point| (point - goal.aim).norm();
    let mut bodies = Vec::from_iter(hazards.iter().filter_map(Hazard::body));
    bodies.sort_by(|a, b| remoteness(b.0).total_cmp(&remoteness(a.0)));
    let mut row = vec![here];
    for (body, clearance) in bodies {
        let follows = |it: &Point| (body - it).norm() <= slack * clearance;
        // Behind a wall, a teammate is not at hand.
        let is_direct = goal.distance(here) <= remoteness(here) + clearance;
        if remoteness(body) < remoteness(here) + clearance && is_direct && row.iter().any(follows) {
            if remoteness(body) <= (1.0 + slack) / 2.0 * clearance {
                return true;
            }
            row.push(body);
        }
    }
    false
}
