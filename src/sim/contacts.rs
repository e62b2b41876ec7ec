//! Counts what the simulated bodies touch. They pass through it, so that no contact is hidden.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Surroundings;
use crate::density::{Point, Vector, min_separation};
use crate::files::Person;
use crate::floor::FloorPlan;

/// A robot moves towards someone if it closes on them at more metres a second than this.
const CLOSING: f64 = 0.01;

/// Seconds for which a person who has appeared out of nowhere is not a robot's fault.
const APPEARING: f64 = 1.0;

/// The kinds of contact, and what is touched in those that a robot causes.
const KINDS: [Option<&str>; 5] =
    [Some("a teammate"), Some("a wall"), Some("an obstacle"), None, Some("a person")];

/// A robot that is on the floor.
pub struct Disc {
    pub robot: usize,
    pub centre: Point,
    pub velocity: Vector,
    pub radius: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Contacts {
    pub(crate) floor_plan: Option<Arc<FloorPlan>>,
    /// For each robot, whether it is in each kind of contact.
    touching: Vec<[bool; 5]>,
    /// How often a robot came to touch a teammate. Both of a pair count.
    pub with_robots: u64,
    pub with_walls: u64,
    pub with_obstacles: u64,
    /// People heed nobody, so a robot is at fault only while it moves towards one that it touches.
    pub with_people: u64,
    pub towards_people: u64,
    /// The pairs of robots that have touched. One that touched anything else is paired with itself.
    pub parties: BTreeSet<[usize; 2]>,
    /// The time, robot and thing of those that robots have caused, until they are taken.
    pub news: Vec<(f64, usize, &'static str)>,
    /// The least distance between two robots so far; infinite for a lone one.
    pub min_separation: f64,
}

impl Contacts {
    pub(crate) fn new(robots: usize) -> Self {
        let (touching, min_separation) = (vec![[false; 5]; robots], f64::INFINITY);
        Self { touching, min_separation, ..Self::default() }
    }

    /// Those that robots have caused.
    pub fn total(&self) -> u64 {
        self.with_robots + self.with_walls + self.with_obstacles + self.towards_people
    }

    /// A line for users, if robots have caused any.
    pub fn warning(&self) -> Option<String> {
        let Self { with_robots, with_walls, with_obstacles, towards_people, .. } = *self;
        let mut line = format!("contacts: {with_robots} with teammates, {with_walls} with walls");
        if with_obstacles + towards_people > 0 {
            line += &format!(", {with_obstacles} with obstacles, {towards_people} towards people");
        }
        (self.total() > 0).then_some(line)
    }

    pub(crate) fn observe(&mut self, bodies: &[Disc], around: &Surroundings, time: f64) {
        let least = min_separation(bodies.iter().map(|it| it.centre));
        let largest = bodies.iter().map(|it| it.radius).fold(0.0, f64::max);
        self.min_separation = self.min_separation.min(least);
        let people = Vec::from_iter(around.people.iter().filter_map(|it| Some((it, it.at(time)?))));
        for &Disc { robot, centre: place, velocity, radius } in bodies {
            let was = &mut self.touching[robot];
            let is_near =
                |it: &&Disc| it.robot != robot && (it.centre - place).norm() < radius + it.radius;
            let others = if least < radius + largest { bodies } else { &[] };
            let others = Vec::from_iter(others.iter().filter(is_near).map(|it| it.robot));
            let touched =
                || people.iter().filter(|it| (it.1 - place).norm() < radius + Person::RADIUS);
            let is_fault = |(person, at): &(&Person, Point)| {
                time - person.since() >= APPEARING
                    && velocity.dot(&(at - place)) > CLOSING * (at - place).norm()
            };
            let now = [
                !others.is_empty(),
                self.floor_plan.iter().any(|walls| walls.distance_to_wall(place, radius) < radius),
                around.touches(place, radius),
                touched().next().is_some(),
                touched().any(is_fault),
            ];
            let counts = [
                &mut self.with_robots,
                &mut self.with_walls,
                &mut self.with_obstacles,
                &mut self.with_people,
                &mut self.towards_people,
            ];
            for (kind, count) in counts.into_iter().enumerate().filter(|it| now[it.0] && !was[it.0])
            {
                *count += 1;
                self.news.extend(KINDS[kind].map(|with| (time, robot, with)));
            }
            *was = now;
            let itself = (now[1] || now[2] || now[4]).then_some(robot);
            self.parties
                .extend(others.into_iter().chain(itself).map(|it| [robot.min(it), robot.max(it)]));
        }
    }
}
