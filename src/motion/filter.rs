//! The collision filter: a command passes only if the robot could follow it and then brake safely.
//!
//! Safely means never moving towards a place where a teammate could be touching it. Two robots
//! that both keep to this cannot get closer than contact, whatever each believes about the other.

use super::surroundings::HEADING_ERROR;
use super::walls::Walls;
use super::{Surroundings, Twist};
use crate::density::Vector;

/// The shares of the wished speed that are tried, in turn.
const THROTTLES: [f64; 6] = [1.0, 0.7, 0.45, 0.25, 0.1, 0.0];

/// The safe command nearest to `wish` that is within a period's acceleration of `velocity`.
pub fn filter(around: &Surroundings, velocity: Twist, wish: Twist) -> Twist {
    let rules = &around.rules;
    let reach = |command| rules.limits.approach(velocity, command, rules.period);
    THROTTLES
        .iter()
        .map(|throttle| reach(Twist { linear: wish.linear * *throttle, ..wish }))
        .find(|&command| is_safe(around, velocity, command))
        // Braking was found safe when the present velocity was allowed.
        .unwrap_or_else(|| reach(Twist::default()))
}

fn is_safe(around: &Surroundings, velocity: Twist, command: Twist) -> bool {
    let (rules, here) = (&around.rules, around.pose);
    let speed = velocity.linear.norm().max(command.linear.norm());
    if speed == 0.0 {
        // A disc can always turn on the spot.
        return true;
    }
    let ours = rules.manoeuvre(speed);
    let swerve = velocity.angular.abs().max(command.angular.abs()) * ours.seconds;
    // The base passes through the velocities between these two, and safe ones form a convex set.
    let courses = [velocity.linear, command.linear].map(|linear| here.rotation() * linear);
    let least_angle = |bearing: Vector| {
        let moving = courses.iter().filter(|course| **course != Vector::zeros());
        moving.map(|course| course.angle(&bearing)).fold(f64::INFINITY, f64::min) - swerve
    };

    let stays_inside =
        around.edges().chain(around.walls.iter().flat_map(Walls::edges)).all(|edge| {
            ours.length <= edge.gap
                || ours.length * (least_angle(edge.outward) - HEADING_ERROR).max(0.0).cos()
                    <= edge.gap
        });
    let is_fast = speed > rules.close_speed() * (1.0 + 1e-9);
    stays_inside
        && around.obstacles.iter().all(|other| {
            let offset = other.position - here.position;
            let (distance, standoff) = (offset.norm(), rules.standoff(other, ours));
            if is_fast {
                distance >= rules.slow_zone(other, ours)
            } else {
                distance >= standoff
                    || least_angle(offset) >= rules.retreat_angle(distance, standoff)
            }
        })
}
