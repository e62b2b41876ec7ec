//! Making way: a robot retreats to a refuge, waits there, and then takes up its own route again.

use std::sync::Arc;

use super::{Need, Neighbour, Passage, Road};
use crate::density::{Point, Vector};
use crate::floor::{Leg, Way};
use crate::motion::Heading;

/// The manoeuvres of the base after which a retreat that makes no headway is given up. Whoever still
/// needs the way will ask again, and another refuge may be free by then.
const PATIENCE: f64 = 4.0;

#[derive(Clone, Debug, Default)]
pub(super) enum Manoeuvre {
    #[default]
    None,
    Retreating(Retreat),
    /// Until this teammate has passed.
    Aside(Arc<str>),
}

#[derive(Clone, Debug)]
pub(super) struct Retreat {
    way: Way,
    front: f64,
    /// The teammate to wait for at the refuge.
    then: Option<Arc<str>>,
    /// The metres that were left at its last headway, and the time since.
    mark: f64,
    idle: f64,
}

impl Retreat {
    pub fn passage(&self) -> Passage {
        Passage { need: Need::Retreat, way: self.way.clone(), ahead: 0.0, front: self.front }
    }

    pub fn heading(&self) -> Heading {
        let (here, corner, length) = (self.way.0[0], self.way.0[1], self.way.length());
        let leg = Leg { corner, rest: length - (corner - here).norm() };
        let (pace, drift) = (f64::INFINITY, Vector::zeros());
        Heading { leg, advance: length, pace, drift, is_retreat: true }
    }

    /// Drops the corners that the robot has passed or can cut.
    fn advance(&mut self, road: &Road) {
        self.idle += road.elapsed;
        if self.way.length() < self.mark - road.clearance / 4.0 {
            (self.mark, self.idle) = (self.way.length(), 0.0);
        }
        let is_near = |to: Point| (to - road.here).norm() < road.clearance / 8.0 + road.resolution;
        let points = &mut self.way.0;
        points[0] = road.here;
        while points.len() > 1
            && (is_near(points[1]) || points.get(2).is_some_and(|&next| road.is_open_to(next)))
        {
            points.remove(1);
        }
    }
}

impl Manoeuvre {
    /// Sets off along `way`, for the passage of the teammate `name`, after which it ranks.
    pub fn retreat(&mut self, way: Way, name: &Arc<str>, passage: &Passage) {
        // One that retreats will itself wait at its refuge, so any earlier wait stands.
        let then = match std::mem::take(self) {
            _ if passage.need != Need::Retreat => Some(name.clone()),
            Self::None => None,
            Self::Retreating(retreat) => retreat.then,
            Self::Aside(name) => Some(name),
        };
        let (mark, front) = (way.length(), passage.front.next_up());
        *self = Self::Retreating(Retreat { way, front, then, mark, idle: 0.0 });
    }

    /// Goes on to the next stage if it is time, and gives the teammate that the robot stands aside
    /// for. `route` is the robot's own.
    pub fn proceed<'a>(
        &mut self,
        road: &Road<'a>,
        route: Option<&Way>,
    ) -> Option<&'a Neighbour<'a>> {
        if let Self::Retreating(retreat) = self {
            retreat.advance(road);
            if retreat.way.0.len() == 1 {
                *self = retreat.then.take().map_or(Self::None, Self::Aside);
            } else if retreat.idle > PATIENCE {
                *self = Self::None;
            }
        }
        let Self::Aside(name) = self else { return None };
        let own = route.map(|route| Passage::new(Need::Lane, route, 0.0, route.length()));
        let other = road.neighbours.iter().find(|it| {
            let meets = |theirs| own.iter().any(|own| own.meets(theirs, it.clearance).is_some());
            // It may have had to back out for this robot first.
            it.name == name && it.passage.is_some_and(|it| it.need == Need::Retreat || meets(it))
        });
        if other.is_none() {
            *self = Self::None;
        }
        other
    }
}
