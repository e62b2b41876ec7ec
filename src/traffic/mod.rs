//! Whose turn it is, where robots cannot pass each other.
//!
//! Each robot announces its [`Passage`]: the next lane on its route, or the next metre if it is held
//! up. All apply the same rules to what they hear.
//!
//! 1. Robots that go the same way are a convoy. The convoy whose front is nearest to the end of its
//!    passage has the right of way, and within it the robot that is.
//! 2. A robot stays out of a passage that has the right of way over its own. It falls in behind one
//!    that goes the same way, and waits short of one that comes against it.
//! 3. A robot that is in such a passage inherits its priority. It drives on if that leads away from
//!    the other. Otherwise it retreats to the nearest refuge, and waits until the other has passed.
//!
//! Safety does not rest on these rules: every command still passes the filter.

mod passage;
mod refuge;

use std::sync::Arc;

use self::passage::Meeting;
pub use self::passage::{Need, Passage};
use crate::density::Point;
use crate::floor::{Leg, Roadmap, Walls, Way};
use crate::motion::{Goal, Heading};

/// In clearances: how near to a route a robot is in the way, how far off it lets another pass, and
/// how far the mouth of a lane reaches.
const IN_THE_WAY: f64 = 1.25;
const PASSING: f64 = 1.5;
const MOUTH: f64 = 2.0;

/// The manoeuvres after which a retreat that makes no headway is given up.
const PATIENCE: f64 = 4.0;

/// A teammate, as its last beacon has it.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour<'a> {
    pub name: &'a Arc<str>,
    pub position: Point,
    /// The distance that the two robots' centres must keep.
    pub clearance: f64,
    pub passage: Option<&'a Passage>,
}

/// What a robot has around it.
#[derive(Clone, Copy, Debug)]
pub struct Road<'a> {
    pub name: &'a str,
    pub here: Point,
    /// The distance that it keeps from a robot like itself.
    pub clearance: f64,
    /// The least distance that is worth driving.
    pub resolution: f64,
    /// The time since the last tick, in manoeuvres of the base.
    pub elapsed: f64,
    pub walls: Walls<'a>,
    pub roadmap: Option<&'a Roadmap>,
    pub neighbours: &'a [Neighbour<'a>],
}

impl Road<'_> {
    fn is_open_to(&self, to: Point) -> bool {
        match self.roadmap {
            Some(roadmap) => roadmap.node_at(to).is_some() && roadmap.sees(self.here, to),
            None => self.walls.confine(to, self.clearance * 0.75) == to,
        }
    }
}

impl Neighbour<'_> {
    fn is_on(&self, route: &Way) -> bool {
        let (along, gap) = route.nearest(self.position);
        along > 0.0 && gap < IN_THE_WAY * self.clearance
    }

    /// One that is held up needs room behind it too, to turn in.
    fn is_hindered_from(&self, point: Point) -> bool {
        self.passage.is_some_and(|Passage { way, need, .. }| {
            let (along, gap) = way.nearest(point);
            match need {
                Need::Lane => along > 0.0 && gap < IN_THE_WAY * self.clearance,
                Need::HeldUp => gap < IN_THE_WAY * self.clearance,
                // Any wider, and each retreat through a crowd would set off several more.
                Need::Retreat => along > 0.0 && gap < self.clearance,
            }
        })
    }

    /// Rule 1. A robot with no passage of its own gives way only to one in need.
    fn precedes(&self, own: Option<&Passage>, name: &str, is_convoy: bool) -> bool {
        let Some(theirs) = self.passage else { return false };
        let Some(own) = own else { return theirs.need != Need::Lane };
        // Word of a convoy's front comes late, so its members cannot be told apart by that.
        let rank = |it: &Passage| match it.need {
            Need::Retreat => (0, it.front, 0.0),
            _ => (1, if is_convoy { 0.0 } else { it.front }, it.left()),
        };
        (rank(theirs), &**self.name) < (rank(own), name)
    }
}

#[derive(Clone, Debug, Default)]
enum Manoeuvre {
    #[default]
    None,
    /// To a refuge, just after the teammate that asked, whose `front` it has. There it waits for the teammate `then`, if any.
    /// The `mark` is the way that was left at its last headway, and the time since.
    Retreating { way: Way, front: f64, then: Option<Arc<str>>, mark: (f64, f64) },
    Aside(Arc<str>),
}

#[derive(Clone, Debug, Default)]
pub struct Traffic {
    manoeuvre: Manoeuvre,
    /// What the next beacon asks for.
    pub passage: Option<Passage>,
    /// Where the teammate is that the robot waits for, and whether that one is held up itself.
    pub awaited: Option<(Point, bool)>,
}

impl Traffic {
    /// How to drive for now, if at all. A robot at rest has no `goal`.
    pub fn direct(&mut self, road: &Road, goal: Option<&Goal>, is_held_up: bool) -> Option<Heading> {
        let was_waiting = self.awaited.take().is_some();
        let is_held_up = is_held_up && !was_waiting;
        let wish = goal.map(|goal| goal.way(road.here));
        self.proceed(road, wish.as_ref());
        let (route, mut heading, mut own) = match &self.manoeuvre {
            Manoeuvre::None => {
                let own = wish.as_ref().and_then(|route| ask(road, route, is_held_up));
                (wish, goal.map(|goal| goal.heading(road.here)), own)
            }
            Manoeuvre::Retreating { way, front, .. } => {
                let own = Passage::new(Need::Retreat, way, 0.0, way.length());
                (Some(way.clone()), Some(retreat(way)), Some(Passage { front: *front, ..own }))
            }
            Manoeuvre::Aside(_) => (None, None, None),
        };
        let mut meetings = Vec::from_iter(road.neighbours.iter().map(|it| {
            (it, own.as_ref().zip(it.passage).and_then(|(own, theirs)| own.meets(theirs, it.clearance)))
        }));

        // Rule 1, and the inheritance of rule 3.
        let is_ahead_of = |it: &Neighbour| {
            let blocks = was_waiting && it.passage.is_some_and(|it| it.need == Need::HeldUp);
            it.is_hindered_from(road.here) && !blocks && route.iter().any(|route| !it.is_on(route))
        };
        let is_convoy = |meeting: &Option<Meeting>| matches!(meeting, Some(Meeting::Convoy { .. }));
        for (other, meeting) in &meetings {
            if let Some((own, theirs)) = own.as_mut().zip(other.passage)
                && (is_convoy(meeting) || is_ahead_of(other))
                && ![own.need, theirs.need].contains(&Need::Retreat)
            {
                own.front = own.front.min(theirs.left());
            }
        }
        meetings.retain(|(it, meeting)| {
            it.precedes(own.as_ref(), road.name, is_convoy(meeting)) && !is_ahead_of(it)
        });
        let first = Vec::from_iter(meetings.iter().map(|it| it.0));

        // Rule 2.
        for (other, meeting) in &meetings {
            let queuing = heading.as_mut().filter(|it| !it.is_retreat);
            let (Some(heading), Some(meeting)) = (queuing, meeting) else { continue };
            let room = match *meeting {
                Meeting::Convoy { lead } => lead - other.clearance,
                Meeting::Conflict { room } => room,
            };
            heading.limit(room);
            if room < other.clearance {
                self.wait_for(other);
            }
        }

        // Rule 3.
        let hindered = meetings.iter().filter_map(|(it, meeting)| {
            // To let one of its own convoy by, standing is enough as a rule.
            let gets_by = is_convoy(meeting) && it.passage?.need == Need::Lane;
            (it.is_hindered_from(road.here) && !gets_by).then_some((it.name, it.passage?))
        });
        if let Some((name, passage)) = hindered.min_by(|a, b| a.1.front.total_cmp(&b.1.front))
            && let Some(way) = refuge::find(road, &first)
        {
            // One that retreats itself will wait for this robot or another, so nobody waits for it.
            let then = (passage.need != Need::Retreat).then(|| name.clone());
            let (front, mark) = (passage.front.next_up(), (way.length(), 0.0));
            self.manoeuvre = Manoeuvre::Retreating { way, front, then, mark };
        }
        self.passage = own;
        heading
    }

    /// Whether the robot is in its passage.
    pub fn has_entered(&self) -> bool {
        self.passage.as_ref().is_some_and(|it| it.ahead == 0.0)
    }

    fn wait_for(&mut self, other: &Neighbour) {
        let is_held_up = other.passage.is_some_and(|it| it.need == Need::HeldUp);
        if self.awaited.is_none() || is_held_up {
            self.awaited = Some((other.position, is_held_up));
        }
    }

    /// Takes a manoeuvre on to its next stage.
    fn proceed(&mut self, road: &Road, wish: Option<&Way>) {
        if let Manoeuvre::Retreating { way, then, mark, .. } = &mut self.manoeuvre {
            let (left, points) = (way.length(), &mut way.0);
            *mark = if left < mark.0 - road.clearance / 4.0 { (left, 0.0) } else { (mark.0, mark.1 + road.elapsed) };
            points[0] = road.here;
            let is_near = |to: Point| (to - road.here).norm() < road.clearance / 8.0 + road.resolution;
            while points.len() > 1
                && (is_near(points[1]) || points.get(2).is_some_and(|&next| road.is_open_to(next)))
            {
                points.remove(1);
            }
            if points.len() == 1 {
                self.manoeuvre = then.take().map_or(Manoeuvre::None, Manoeuvre::Aside);
            } else if mark.1 > PATIENCE {
                // Whoever still needs the way will ask again, and another refuge may be free by then.
                self.manoeuvre = Manoeuvre::None;
            }
        }
        if let Manoeuvre::Aside(name) = &self.manoeuvre {
            let own = wish.map(|route| Passage::new(Need::Lane, route, 0.0, route.length()));
            let has_yet_to_pass = |it: &&Neighbour| {
                it.name == name
                    && (own.as_ref().zip(it.passage))
                        .is_some_and(|(own, theirs)| own.meets(theirs, it.clearance).is_some())
            };
            match road.neighbours.iter().find(has_yet_to_pass) {
                Some(other) => self.wait_for(other),
                None => self.manoeuvre = Manoeuvre::None,
            }
        }
    }
}

/// The passage that a robot needs for `route`.
fn ask(road: &Road, route: &Way, is_held_up: bool) -> Option<Passage> {
    let lane = road.roadmap.and_then(|roadmap| Passage::lane(route, roadmap, road.clearance));
    let is_at_hand = |it: &Neighbour| (it.position - road.here).norm() < MOUTH * it.clearance;
    if is_held_up && road.neighbours.iter().any(is_at_hand) {
        let end = lane.map_or(2.0 * MOUTH * road.clearance, |lane| lane.left());
        return Some(Passage::new(Need::HeldUp, route, 0.0, end));
    }
    lane
}

fn retreat(way: &Way) -> Heading {
    let (here, corner, length) = (way.0[0], way.0[1], way.length());
    let leg = Leg { corner, rest: length - (corner - here).norm() };
    Heading { leg, advance: length, is_retreat: true, drift: Default::default() }
}
