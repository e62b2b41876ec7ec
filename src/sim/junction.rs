//! Seeded floors on which robots must take turns.

use std::sync::Arc;

use pathfinding::undirected::kruskal::kruskal_indices;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::challenge::{Course, FLOOR_PIXEL, draw};
use crate::density::{GridError, Layout, Point, Pose, Vector};
use crate::floor::FloorPlan;
use crate::params::{DriveModel, Params};
use crate::target::Target;

/// What lies between the room where robots start and the one that needs most.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Junction {
    Door,
    Corridor,
    /// Two corridors, with a room at each of the four ends.
    Crossing,
    /// The corridor is itself the second room.
    DeadEnd,
    Maze,
}

/// Its lower left and upper right corners.
#[derive(Clone, Copy)]
struct Rectangle(Point, Point);

impl Rectangle {
    /// All within half of `width` of a line along an axis.
    fn around(a: Point, b: Point, width: f64) -> Self {
        let half = Vector::repeat(width / 2.0);
        Self(a.inf(&b) - half, a.sup(&b) + half)
    }

    fn holds(&self, at: Point) -> bool {
        self.0 < at && at < self.1
    }

    fn slots(&self, spacing: f64) -> impl Iterator<Item = Point> + use<> {
        let (corner, size) = (self.0, self.1 - self.0);
        let [columns, rows] = size.map(|side| ((side / spacing) as usize).max(1)).into();
        (0..columns * rows).map(move |k| {
            let (x, y) = ((k / rows) as f64 + 0.5, (k % rows) as f64 + 0.5);
            corner + Vector::new(x * size.x / columns as f64, y * size.y / rows as f64)
        })
    }
}

impl Junction {
    pub const ALL: [Self; 5] =
        [Self::Door, Self::Corridor, Self::Crossing, Self::DeadEnd, Self::Maze];

    /// With an odd `seed`, the robots with the large shares start where the small ones are needed, and
    /// the reverse. Otherwise all are alike, and start in the first room.
    pub fn course(self, robots: usize, params: &Params, seed: u64) -> Result<Course, GridError> {
        let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(32) ^ 2);
        let is_car = params.drive_model == DriveModel::Ackermann;
        let spacing =
            params.spacing() + if is_car { params.drive_min_turn_radius / 2.0 } else { 0.1 };
        let side = spacing * (1.5 * (robots as f64).sqrt() + 2.0);
        // From the least that is sure to be open on these pixels.
        let narrowest = params.spacing() + params.safety_margin + 2.0 * FLOOR_PIXEL;
        let width = narrowest * (1.0 + 0.8 * random.random::<f64>().powi(2));
        let (rooms, lanes) = self.floor(side, width, &mut random);

        let free = Vec::from_iter(rooms.iter().chain(&lanes).copied());
        let [low, high] = [Point::inf, Point::sup].map(|pick| {
            free.iter().flat_map(|it| [it.0, it.1]).fold(free[0].0, |a, b| pick(&a, &b))
        });
        let [columns, rows] = (high - low).map(|side| (side / FLOOR_PIXEL).ceil() as usize).into();
        let origin = Pose { position: low, yaw: 0.0 };
        let layout = Layout { width: columns, height: rows, resolution: FLOOR_PIXEL, origin };
        let is_wall = |pixel| !free.iter().any(|it| it.holds(layout.to_world(pixel)));
        let floor = Arc::new(FloorPlan::new(draw(layout, |pixel| f64::from(is_wall(pixel)))?)?);

        // A dead end is never asked for more robots than it holds.
        let (far, most) =
            if self == Self::DeadEnd { (robots.min(4) / 2, 2.0) } else { (robots / 2, 10.0) };
        let large = if seed % 2 == 1 { random.random_range(1.5..most) } else { 1.0 };
        let mut masses = vec![(robots - far) as f64, large * far as f64];
        if self == Self::Crossing {
            masses = vec![masses[0] / 2.0, masses[1] / 2.0, masses[0] / 2.0, masses[1] / 2.0];
        } else if large == 1.0 && self != Self::DeadEnd && random.random() {
            masses[0] = 0.0;
        }
        let density = |(room, mass): (&Rectangle, f64)| mass / (room.1 - room.0).product();
        let densities = Vec::from_iter(rooms.iter().zip(masses).map(density));
        let most = densities.iter().copied().fold(0.0, f64::max);
        let grid = draw(layout, |pixel| {
            let room = rooms.iter().position(|room| room.holds(layout.to_world(pixel)));
            room.map_or(0.0, |room| densities[room] / most)
        })?;

        let mut slots = Vec::from_iter(rooms.iter().map(|room| room.slots(spacing)));
        let pairs = rooms.len() / 2;
        let start = |robot: usize| {
            let is_large = robot < far;
            let room = match (large > 1.0, is_large) {
                (false, _) => 0,
                (true, false) if robot < 2 * far => 1 + 2 * (robot % pairs),
                (true, _) => 2 * (robot % pairs),
            };
            let position = slots[room].next()?;
            let pose = Pose { position, yaw: random.random_range(-3.1..3.1) };
            Some((pose, if is_large { large } else { 1.0 }))
        };
        let (starts, capacities) = (0..robots).filter_map(start).unzip();
        let first = Arc::new(Target::new("map", grid)?.on(Some(floor)));
        Ok(Course { first, jump: None, starts: Some(starts), capacities })
    }

    /// The rooms, in pairs that face each other, and the lanes.
    fn floor(
        self,
        side: f64,
        width: f64,
        random: &mut Pcg64Mcg,
    ) -> (Vec<Rectangle>, Vec<Rectangle>) {
        let room = |x: f64, y: f64| Rectangle::around(Point::new(x, y), Point::new(x, y), side);
        let lane = |a: [f64; 2], b: [f64; 2]| Rectangle::around(a.into(), b.into(), width);
        let (length, aside) = (random.random_range(2.0..6.0), random.random_range(-0.5..0.5));
        let y = aside * (side - width);
        match self {
            Self::Door | Self::Corridor => {
                let x = side + if self == Self::Door { 0.2 } else { length };
                (vec![room(0.0, 0.0), room(x, 0.0)], vec![lane([0.0, y], [x, y])])
            }
            Self::Crossing => {
                let x = side + length / 4.0;
                let rooms = vec![room(-x, 0.0), room(x, 0.0), room(0.0, -x), room(0.0, x)];
                (rooms, vec![lane([-x, 0.0], [x, 0.0]), lane([0.0, -x], [0.0, x])])
            }
            Self::DeadEnd => {
                let (from, to) =
                    (side / 2.0 + length / 2.0, side / 2.0 + length / 2.0 + 3.0 * width);
                (vec![room(0.0, 0.0), lane([from, y], [to, y])], vec![lane([0.0, y], [from, y])])
            }
            Self::Maze => {
                // A random spanning tree of three by three crossings.
                let pitch = width + 0.4 + length / 8.0;
                let at =
                    |k: usize| [side / 2.0 + pitch * (1 + k % 3) as f64, pitch * (k / 3) as f64];
                let links = (0..9).flat_map(|k| [(k % 3 < 2, k, k + 1), (k < 6, k, k + 3)]);
                let links = links.filter(|it| it.0).map(|it| (it.1, it.2, random.random::<u32>()));
                let tree = kruskal_indices(9, Vec::from_iter(links));
                let end = [side + 4.0 * pitch, 2.0 * pitch];
                let doors = [lane([0.0, 0.0], at(0)), lane(at(8), end)];
                let lanes = tree.map(|(a, b, _)| lane(at(a), at(b))).chain(doors).collect();
                (vec![room(0.0, 0.0), room(end[0], end[1])], lanes)
            }
        }
    }
}
