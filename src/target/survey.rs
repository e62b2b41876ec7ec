//! How well robots that stand cover a target, in units that people use.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Places, Target, distance};
use crate::density::{Grid, Point, Vector, Zone};

/// The places along the target's longer side.
const PLACES: f64 = 400.0;

/// Over the part of the target that the floor joins to a robot. `None` if that is nothing.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Scores {
    /// The share that is within `view.range` of a robot, in line of sight.
    pub seen: Option<f64>,
    /// The metres along the floor to the nearest robot.
    pub mean_distance: Option<f64>,
    pub worst_distance: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Survey {
    #[serde(flatten)]
    pub whole: Scores,
    /// Zones of one name count as one.
    pub zones: BTreeMap<String, Scores>,
    /// −1 where the target is unseen, 100 where it is out of reach, and 0 elsewhere.
    #[serde(skip)]
    pub map: Option<Grid>,
}

/// Scores any number of fleets on one target.
pub struct Surveyor<'a> {
    target: &'a Target,
    places: Places,
}

impl<'a> Surveyor<'a> {
    pub fn new(target: &'a Target) -> Self {
        Self { target, places: Places::new(target, target.grid.layout().size().max() / PLACES) }
    }

    pub fn survey(&self, robots: &[Point], range: f64, zones: &[Zone]) -> Survey {
        let (places, walls) = (&self.places, self.target.floor_plan.as_deref());
        let layout = walls.map_or(&places.layout, |it| it.grid().layout());
        let field = distance::field(layout, walls, robots);
        let metres = |&at: &Point| {
            layout.index(layout.to_pixels(at)).map_or(f64::INFINITY, |it| field[it].into())
        };
        let metres = Vec::from_iter(places.points.iter().map(metres));
        let mut is_seen = Vec::from_iter(metres.iter().map(|&it| walls.is_none() && it <= range));
        for (walls, &robot) in walls.iter().cycle().zip(robots) {
            places.around(robot, range).for_each(|it| {
                is_seen[it] = is_seen[it] || walls.is_clear(robot, places.points[it])
            });
        }

        let score = |part: &mut dyn Iterator<Item = usize>| {
            let (mut mass, mut seen, mut sum, mut worst) = (0.0, 0.0, 0.0, 0.0_f64);
            for it in part.filter(|&it| places.masses[it] > 0.0 && metres[it].is_finite()) {
                let own = places.masses[it];
                (mass, seen) = (mass + own, seen + own * f64::from(is_seen[it]));
                (sum, worst) = (sum + own * metres[it], worst.max(metres[it]));
            }
            let [seen, mean_distance, worst_distance] =
                [seen / mass, sum / mass, worst].map(|it| (mass > 0.0).then_some(it));
            Scores { seen, mean_distance, worst_distance }
        };
        let mut parts = BTreeMap::<String, std::collections::BTreeSet<usize>>::new();
        for zone in zones {
            let part = parts.entry(zone.name.clone().unwrap_or_default()).or_default();
            zone.for_each_pixel(&places.layout, Vector::zeros(), |it| _ = part.insert(it));
        }
        let cell = |it: usize| match places.masses[it] > 0.0 {
            true if metres[it].is_infinite() => 100,
            true if !is_seen[it] => -1,
            _ => 0,
        };
        Survey {
            whole: score(&mut (0..metres.len())),
            zones: parts
                .into_iter()
                .map(|(name, part)| (name, score(&mut part.into_iter())))
                .collect(),
            map: Grid::new(places.layout, (0..metres.len()).map(cell).collect()).ok(),
        }
    }
}
