//! The path follower: a course towards the goal that slides along whatever is in the way.

use nalgebra::Rotation2;

use super::constraints::{COURSE_ERROR, Constraint};
use super::model::Drive;
use super::steering::{Course, TURNING_ROOM, steer};
use super::{Constraints, Heading, MotionModel, Twist};
use crate::density::Vector;

/// The most metres that a robot leaves to a teammate beyond the filter's, and the bearing of one
/// that gets them all: ahead and a little to the right.
const KEEPING_RIGHT: f64 = 0.04;
const FAVOURED: f64 = -0.6;

/// Sweeps over the constraints, and how far each gives when they contradict each other.
const SWEEPS: usize = 50;
const COMPLIANCE: f64 = 0.01;

/// The seconds in which a robot closes in on an aim that moves. Sooner would make it weave.
const CATCHING_UP: f64 = 0.5;

/// The command that the robot wishes for.
pub fn follow(constraints: &Constraints, heading: Heading) -> Twist {
    let (model, here) = (&constraints.model, constraints.state.pose.position);
    let Heading { leg, advance, pace, drift, is_retreat } = heading;
    let (distance, speed) = (leg.length(here), arrival_speed(model, advance).min(pace));
    let towards = (leg.corner - here).try_normalize(0.0).unwrap_or_default();
    let (direction, speed, distance) = if drift != Vector::zeros() {
        let wish = drift + towards * speed.min(distance / CATCHING_UP);
        // Such a route has no end.
        (wish.try_normalize(0.0).unwrap_or_default(), wish.norm().min(model.max_speed), f64::MAX)
    } else {
        (towards, speed, distance)
    };
    if direction * speed == Vector::zeros() {
        return Twist::default();
    }
    let wish = direction * speed.max(model.min_speed);
    let velocity = deflect(constraints, wish);
    // A little below the limit, which the next scan may lower.
    let most = constraints.speed_limit(velocity.try_normalize(0.0).unwrap_or(direction));
    let velocity =
        if most < model.max_speed { velocity.cap_magnitude(0.9 * most) } else { velocity };
    steer(constraints, Course { velocity, wish, distance, is_retreat })
}

/// The speed from which gentle braking ends after `distance`.
fn arrival_speed(model: &MotionModel, distance: f64) -> f64 {
    let braking = 0.8 * model.acceleration;
    let held = 1.5 * model.period * braking;
    ((held.powi(2) + 2.0 * braking * distance.max(0.0)).sqrt() - held).min(model.max_speed)
}

/// The velocity nearest to `wish` that the constraints allow for long, by Hildreth's method.
///
/// A robot keeps more room than the filter asks for from teammates ahead or on its right, and less
/// from those behind or on its left. So two that meet on open ground turn the same way.
fn deflect(constraints: &Constraints, wish: Vector) -> Vector {
    let priority = Rotation2::new(FAVOURED) * wish.normalize();
    let is_car = matches!(constraints.model.drive, Drive::Ackermann { .. });
    let turning_room = if is_car { 1.5 * TURNING_ROOM } else { 0.0 };
    let half_plane = |it: &Constraint| {
        let deference = if it.is_teammate { (1.0 + it.normal.dot(&priority)) / 2.0 } else { 0.0 };
        let room = it.room - turning_room.max(KEEPING_RIGHT * deference.powi(2));
        (it.normal, room / it.anticipation(), 0.0)
    };
    let mut half_planes = Vec::from_iter(constraints.tightest.iter().map(half_plane));
    half_planes.retain(|&(_, limit, _)| limit < constraints.model.max_speed);
    let mut velocity = wish;
    for _ in 0..SWEEPS {
        for (normal, limit, force) in &mut half_planes {
            // More than the filter allows for, or it would refuse a course along a wall.
            let drift = 1.3 * COURSE_ERROR * velocity.norm();
            let excess = normal.dot(&velocity) + drift - *limit - COMPLIANCE * *force;
            let change = (excess / (1.0 + COMPLIANCE)).max(-*force);
            velocity -= *normal * change;
            *force += change;
        }
    }
    velocity
}
