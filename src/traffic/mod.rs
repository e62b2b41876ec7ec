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

mod manoeuvre;
mod passage;
mod refuge;
mod road;

use self::manoeuvre::Manoeuvre;
use self::passage::Meeting;
pub use self::passage::{Need, Passage};
pub use self::road::{Neighbour, Road};
use crate::density::Point;
use crate::floor::Way;
use crate::motion::{Goal, Heading};

/// In clearances: how near to a route a robot is in the way, how far off it lets another pass, and
/// how far the mouth of a lane reaches.
const IN_THE_WAY: f64 = 1.25;
const PASSING: f64 = 1.5;
const MOUTH: f64 = 2.0;

/// A convoy's gaps: in clearances at a stand, and the seconds on top when it moves. They are a little
/// under the filter's, so robots merge at speed and are not braked at the mouth.
const STANDING_GAP: f64 = 0.8;
const TIME_GAP: f64 = 0.65;

/// A teammate, and how its passage meets the robot's own.
type Encounter<'a> = (&'a Neighbour<'a>, Option<Meeting>);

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
    pub fn direct(
        &mut self,
        road: &Road,
        goal: Option<&Goal>,
        is_held_up: bool,
    ) -> Option<Heading> {
        let was_waiting = self.awaited.take().is_some();
        let mut route = goal.map(|goal| goal.way(road.here));
        if let Some(other) = self.manoeuvre.proceed(road, route.as_ref()) {
            self.wait_for(other);
        }
        let mut heading = None;
        match &self.manoeuvre {
            Manoeuvre::None => {
                heading = goal.map(|goal| goal.heading(road.here));
                self.passage =
                    route.as_ref().and_then(|it| ask(road, it, is_held_up && !was_waiting));
            }
            Manoeuvre::Retreating(retreat) => {
                let passage = self.passage.insert(retreat.passage());
                (route, heading) = (Some(passage.way.clone()), Some(retreat.heading()));
            }
            Manoeuvre::Aside(_) => (route, self.passage) = (None, None),
        }
        let first = self.right_of_way(road, route.as_ref(), was_waiting);
        if let Some(heading) = heading.as_mut().filter(|it| !it.is_retreat) {
            self.queue(heading, &first);
        }
        self.make_way(road, &first);
        heading
    }

    /// Rule 1, and the inheritance of rule 3. Gives the teammates that go first.
    fn right_of_way<'a>(
        &mut self,
        road: &Road<'a>,
        route: Option<&Way>,
        was_waiting: bool,
    ) -> Vec<Encounter<'a>> {
        let meet = |it: &Neighbour| self.passage.as_ref()?.meets(it.passage?, it.clearance);
        let mut encounters = Vec::from_iter(road.neighbours.iter().map(|it| (it, meet(it))));
        let leads = |it: &Neighbour| {
            let blocks = was_waiting && it.passage.is_some_and(|it| it.need == Need::HeldUp);
            it.is_hindered_from(road.here) && !blocks && route.is_some_and(|route| !it.is_on(route))
        };
        for (other, meeting) in &encounters {
            if let Some((own, theirs)) = self.passage.as_mut().zip(other.passage)
                && (is_convoy(meeting) || leads(other))
                && ![own.need, theirs.need].contains(&Need::Retreat)
            {
                own.front = own.front.min(theirs.left());
            }
        }
        encounters.retain(|(other, meeting)| {
            // Word of a convoy's front comes late, so its members cannot be told apart by that.
            let rank = |it: &Passage| match it.need {
                Need::Retreat => (0, it.front, 0.0),
                _ => (1, if is_convoy(meeting) { 0.0 } else { it.front }, it.left()),
            };
            let precedes = |theirs: &Passage| match &self.passage {
                Some(own) => (rank(theirs), &**other.name) < (rank(own), road.name),
                None => theirs.need != Need::Lane,
            };
            other.passage.is_some_and(precedes) && !leads(other)
        });
        encounters
    }

    /// Rule 2.
    fn queue(&mut self, heading: &mut Heading, first: &[Encounter]) {
        for (other, meeting) in first {
            let room = match *meeting {
                Some(Meeting::Convoy { lead }) => {
                    let room = lead - STANDING_GAP * other.clearance;
                    heading.pace = heading.pace.min(room.max(0.0) / TIME_GAP);
                    room
                }
                Some(Meeting::Conflict { room }) => room,
                None => continue,
            };
            heading.limit(room);
            if room < other.clearance {
                self.wait_for(other);
            }
        }
    }

    /// Rule 3.
    fn make_way(&mut self, road: &Road, first: &[Encounter]) {
        let hindered = first.iter().filter_map(|(it, meeting)| {
            // To let one of its own convoy by, standing is enough as a rule.
            let gets_by = is_convoy(meeting) && it.passage?.need == Need::Lane;
            (it.is_hindered_from(road.here) && !gets_by).then_some((it.name, it.passage?))
        });
        if let Some((name, passage)) = hindered.min_by(|a, b| a.1.front.total_cmp(&b.1.front))
            && let Some(way) = refuge::find(road, &Vec::from_iter(first.iter().map(|it| it.0)))
        {
            self.manoeuvre.retreat(way, name, passage);
        }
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
}

fn is_convoy(meeting: &Option<Meeting>) -> bool {
    matches!(meeting, Some(Meeting::Convoy { .. }))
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
