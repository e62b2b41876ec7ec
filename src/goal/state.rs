//! The states of a robot's goal, and what moves it between them.
//!
//! | State | While |
//! |---|---|
//! | `Settled` | It is within the tolerance of where its steps lead, measured along the floor |
//! | `Crowded` | Teammates at hand stand on that place, and it can get no nearer |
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

/// A rise by this factor, which is more than jostling can cause, starts a new descent. It must end
/// higher than the last such rise, so that a fleet that goes round in circles stalls.
const SETBACK: f64 = 3.0;

/// With no headway for this long, a robot beside the teammate on its place rests, any other is held
/// up, the fleet has stalled, a robot in a huddle rests, and any other is stuck.
const PRESS: f64 = 0.25;
const HELD: f64 = 1.5;
const STALL: f64 = 3.0;
const JOSTLE: f64 = 5.0;
const STUCK: f64 = 6.0;

/// In the distances that two robots must keep: within what they are at hand, and one stands on the
/// other's place.
const AT_HAND: f64 = 2.0;
const ON_PLACE: f64 = 1.4;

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
    /// Where the robot last made headway, and the time that it has driven since, less what the fleet
    /// has gained in it.
    milestone: Point,
    in_vain: f64,
    /// Whether it is still far from a place that is free.
    is_kept_off: bool,
    /// Where it last drove towards.
    course: Vector,
    /// The fleet's value at its last gain, the time since, and the value after its last setback.
    mark: Option<f64>,
    since_gain: f64,
    setback: f64,
}

impl Progress {
    pub fn update(&mut self, situation: Situation, goal: &Goal, elapsed: f64) {
        let Situation { here, resolution, .. } = situation;
        let (distance, coarsest) = (goal.distance(here), COARSEST.max(resolution));
        // Near the end, the roadmap's errors can send a robot to and fro.
        let most = if distance <= 2.0 * goal.error { coarsest.max(goal.error) } else { coarsest };
        // Setting off takes more than carrying on, or noise would do it.
        let was_at_rest = self.state().is_at_rest();
        let (hysteresis, slack) = if was_at_rest { (2.0, 1.25) } else { (1.0, 1.0) };
        let to_spare = crowd(situation, goal, slack);
        // Circling a huddle is no headway.
        if to_spare.is_none() && (here - self.milestone).norm() > 2.0 * most {
            (self.milestone, self.in_vain) = (here, 0.0);
        }
        self.tolerance = ((FINEST + resolution) * self.in_vain.exp2()).min(most);

        let leeway = COARSEST / 3.0 + resolution;
        // A robot presses on for a while, which packs a huddle. Beside the teammate on its place it is
        // then done, and farther out it may yet slip in.
        let is_done = self.in_vain > JOSTLE || goal.shut_at.is_some();
        let is_beside = |it: f64| it <= hysteresis * leeway && self.in_vain >= PRESS;
        let is_crowded = to_spare.is_some_and(|it| is_beside(it) || is_done);
        self.state = Some(if is_crowded && distance > leeway {
            State::Crowded
        } else if distance <= hysteresis * self.tolerance {
            State::Settled
        } else {
            // A robot that drifts with the fleet sets off the way it was going. Noise turns it about.
            let turns_about = was_at_rest && (goal.aim - here).angle(&self.course) > FRAC_PI_3;
            self.in_vain += if turns_about { 1.0 } else { elapsed };
            self.course = goal.aim - here;
            if self.in_vain > STUCK && distance > most { State::Stuck } else { State::Moving }
        });
        self.is_kept_off = distance > most && to_spare.is_none() && !self.state().is_at_rest();
    }

    pub fn state(&self) -> State {
        self.state.unwrap_or(State::Moving)
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Whether it is time to ask teammates for the way.
    pub fn is_held_up(&self) -> bool {
        self.is_kept_off && self.in_vain > HELD
    }

    /// Notes the value that the fleet descends on. Its gains elsewhere do nothing for a robot that is
    /// blocked in a lane, and blocks it for others.
    pub fn observe(&mut self, value: f64, is_in_lane: bool) {
        let gains = (self.mark.unwrap_or(f64::INFINITY) / value).ln() / GAIN;
        let is_setback = self.mark.is_some_and(|mark| value > self.setback.max(SETBACK * mark));
        if is_setback {
            self.setback = value;
        }
        if gains >= 1.0 || is_setback {
            (self.mark, self.since_gain) = (Some(value), 0.0);
            if !(is_in_lane && self.is_kept_off) {
                self.in_vain = (self.in_vain - gains.max(0.0)).max(0.0);
            }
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

/// If teammates stand in a row from the robot to its aim, each at hand to the one before: how many
/// metres nearer it could get, were only the last there.
fn crowd(Situation { here, hazards, .. }: Situation, goal: &Goal, slack: f64) -> Option<f64> {
    let mut bodies = Vec::from_iter(hazards.iter().filter_map(Hazard::body));
    let taken = bodies.iter().map(|(body, clearance)| ((body - goal.aim).norm(), *clearance));
    let (off, clearance) = taken.min_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))?;
    if off > slack * ON_PLACE * clearance {
        return None;
    }
    let distance = goal.distance(here);
    let mut row = vec![(here, distance)];
    while let Some((last, before)) = row.pop() {
        let is_at_hand = |it: &mut (Point, f64)| (it.0 - last).norm() <= slack * AT_HAND * it.1;
        for (body, own) in bodies.extract_if(.., is_at_hand) {
            // Along the floor, so that the row does not lead through a wall.
            let left = goal.distance(body);
            if (left - before).abs() > slack * (AT_HAND + 1.0) * own || left > distance + own {
                continue;
            } else if (body - goal.aim).norm() <= slack * ON_PLACE * own {
                return Some(distance - (clearance - off).max(0.0));
            }
            row.push((body, left));
        }
    }
    None
}
