//! For each drive, the control law that holds a course.

use std::f64::consts::PI;

use super::constraints::{COURSE_ERROR, Constraint};
use super::model::Drive;
use super::{Constraints, MotionModel, Twist};
use crate::density::{Vector, wrap_angle};

/// Robots face their way, where their sensors look, but reverse for up to this many metres.
const REVERSING: f64 = 0.5;

/// A car whose heading is off by less than this angle gains nothing by shunting.
const ALIGNED: f64 = 0.25;

/// The room in metres that a car keeps to turn away in. Flush with a wall, it could not move.
pub(super) const TURNING_ROOM: f64 = 0.03;

/// Where the follower wants to go. Vectors are in the world's frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    pub velocity: Vector,
    /// What the velocity would be with nothing in the way.
    pub wish: Vector,
    /// The length of the route.
    pub distance: f64,
    pub is_retreat: bool,
}

pub(super) fn steer(constraints: &Constraints, course: Course) -> Twist {
    let model = &constraints.model;
    let local = constraints.state.pose.rotation().inverse() * course.velocity;
    let bearing = local.y.atan2(local.x);
    let reversing = match model.drive {
        // To turn its nose to a point within its turning circle, a car would orbit it.
        Drive::Ackermann { turn_radius } => REVERSING.max(2.0 * turn_radius),
        _ => REVERSING,
    };
    let is_brief = course.distance < reversing || course.velocity.dot(&course.wish) < 0.0;
    let is_brief = (is_brief || course.is_retreat) && constraints.may_go(-Vector::x());
    // The turn that brings the nose onto the course, or else the tail.
    let error = if is_brief && local.x < 0.0 { wrap_angle(bearing + PI) } else { bearing };
    match model.drive {
        Drive::Holonomic if constraints.may_go_any_way() => Twist { linear: local, angular: 0.0 },
        Drive::Holonomic if constraints.may_go(local) => {
            Twist { linear: local, angular: turn_rate(model, error) }
        }
        Drive::Holonomic | Drive::Differential => {
            let speed = local.x * error.cos().max(0.0).powi(2);
            Twist::new(speed, 0.0, turn_rate(model, error))
        }
        Drive::Ackermann { turn_radius } => {
            steer_car(constraints, course, local, error, turn_radius)
        }
    }
}

/// The fastest turn that ends after `angle` without overshoot.
fn turn_rate(model: &MotionModel, angle: f64) -> f64 {
    let stoppable = (model.turn_acceleration * angle.abs()).sqrt();
    (angle / (2.0 * model.period).max(0.25)).clamp(-stoppable, stoppable)
}

/// Pure pursuit. Where that cannot work the car shunts: it changes gear, and goes on turning.
fn steer_car(
    constraints: &Constraints,
    course: Course,
    local: Vector,
    error: f64,
    turn_radius: f64,
) -> Twist {
    let (model, state) = (&constraints.model, constraints.state);
    let gear = if local.x < 0.0 && constraints.may_go(-Vector::x()) { -1.0 } else { 1.0 };
    let room = |gear: f64| match constraints.may_go(Vector::x() * gear) {
        true => free_speed(constraints, state.pose.rotation() * Vector::x() * gear),
        false => 0.0,
    };
    // As a share of full lock, the arc through a point on the course this far ahead.
    let lock = |ahead: f64| 2.0 * error.abs().min(PI / 2.0).sin() * turn_radius / ahead;

    let is_shunting = state.velocity.linear.x * gear < 0.0;
    let is_too_near = lock(course.distance) > if is_shunting { 0.7 } else { 1.1 };
    let is_blocked =
        room(gear) < if is_shunting { 0.7 } else { 0.2 } * room(-gear).min(local.norm());
    let is_askew = is_shunting && error.abs() > ALIGNED;
    let has_room = room(-gear) > 0.3 * room(gear).min(local.norm());
    let (gear, lock) = if (is_too_near || is_blocked || is_askew) && has_room {
        // Backing away from a wall at a slant, the turn would only lay the car flush with it.
        (-gear, if error.abs() > ALIGNED || is_too_near { 1.0 } else { 0.0 })
    } else {
        // The slower it must go, the sooner it has to be on course.
        let ahead = course.distance.min(1.5 * turn_radius).min(room(gear) * model.manoeuvre_time());
        (gear, lock(ahead.max(1e-9)).min(1.0))
    };
    // Turning takes a drive of its own, however near the goal is.
    let turning = (turn_rate(model, error).abs() * turn_radius * 0.3).min(model.max_speed);
    let speed = local.norm().max(turning).min(room(gear));
    let speed = speed.min((model.acceleration * turn_radius / lock).sqrt());
    Twist::new(gear * speed, 0.0, (speed * lock / turn_radius).copysign(error))
}

/// The speed at which a car may drive along a unit vector.
fn free_speed(constraints: &Constraints, direction: Vector) -> f64 {
    let limit = |it: &Constraint| {
        let closing = it.normal.dot(&direction);
        let room = it.room - TURNING_ROOM * (closing / ALIGNED).clamp(0.0, 1.0).powi(2);
        (closing > -COURSE_ERROR)
            .then(|| room.max(0.0) / it.anticipation() / (closing + COURSE_ERROR))
    };
    constraints.tightest.iter().filter_map(limit).fold(constraints.model.max_speed, f64::min)
}
