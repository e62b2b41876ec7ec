//! The seeded targets and floor plans of the campaigns.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::Junction;
use crate::density::{Grid, GridError, Layout, Point, Pose};
use crate::floor::FloorPlan;
use crate::params::Params;
use crate::target::Target;

/// Pixels along a side of an open map.
const PIXELS: usize = 64;

/// The side of a floor plan's pixel in metres.
pub(super) const FLOOR_PIXEL: f64 = 0.05;

/// What makes a run hard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Challenge {
    /// Three broad Gaussians over a floor.
    Spread,
    /// One Gaussian, mostly too narrow for the robots' bodies.
    Peak,
    /// A band along one side that jumps to the other, while the fleet moves or once it rests.
    Jump,
    /// Two rooms and a narrow door or passage, to be covered evenly.
    Door,
    /// The same, with a target that jumps from one room to the other.
    DoorJump,
    Traffic(Junction),
}

/// A first target, and the second at which it gives way to the last.
pub struct Course {
    pub first: Arc<Target>,
    pub jump: Option<(Arc<Target>, f64)>,
    /// By default the fleet starts packed, and its robots are alike.
    pub starts: Option<Vec<Pose>>,
    pub capacities: Vec<f64>,
}

impl Challenge {
    /// The map, or each room, is a square that grows with the fleet.
    pub fn course(self, robots: usize, params: &Params, seed: u64) -> Result<Course, GridError> {
        let mut random = Pcg64Mcg::seed_from_u64(seed.rotate_left(32) ^ 1);
        let side = 1.5 + (robots as f64).sqrt();
        let steady =
            |first| Course { first, jump: None, starts: None, capacities: vec![1.0; robots] };
        let jumping = |first, last, time| Course { jump: Some((last, time)), ..steady(first) };
        Ok(match self {
            Self::Traffic(junction) => junction.course(robots, params, seed)?,
            Self::Spread => {
                let hills = [(); 3].map(|()| gaussian(&mut random, 0.1..0.25));
                let sum = |at| hills.iter().map(|hill| hill(at)).sum::<f64>();
                steady(open(side, |at| 0.04 + 0.32 * sum(at))?)
            }
            Self::Peak => steady(open(side, gaussian(&mut random, 0.02..0.12))?),
            Self::Jump => {
                let width = random.random_range(0.25..0.45);
                let left = open(side, |at| f64::from(at.x < width))?;
                let right = open(side, |at| f64::from(at.x > 1.0 - width))?;
                jumping(left, right, random.random_range(5.0..40.0))
            }
            Self::Door => steady(walled(&two_rooms(&mut random, side)?, |_| true)?),
            Self::DoorJump => {
                let rooms = two_rooms(&mut random, side)?;
                let far_room = rooms.grid().layout().size().x - side;
                let left = walled(&rooms, |at| at.x < side)?;
                let right = walled(&rooms, |at| at.x > far_room)?;
                jumping(left, right, random.random_range(5.0..60.0))
            }
        })
    }
}

fn gaussian(random: &mut Pcg64Mcg, widths: Range<f64>) -> impl Fn(Point) -> f64 + use<> {
    let centre = Point::new(random.random_range(0.25..0.75), random.random_range(0.25..0.75));
    let width = random.random_range(widths);
    move |at| (-((at - centre).norm() / width).powi(2) / 2.0).exp()
}

/// A grid of values from 0 to 1, given at each pixel's centre in pixel units.
pub(super) fn draw(layout: Layout, shape: impl Fn(Point) -> f64) -> Result<Grid, GridError> {
    let centre = |i| Point::new((i % layout.width) as f64 + 0.5, (i / layout.width) as f64 + 0.5);
    let value = |i| (100.0 * shape(centre(i)).min(1.0)).round() as i8;
    Grid::new(layout, (0..layout.width * layout.height).map(value).collect())
}

/// A target on open ground, with its shape given on the unit square.
fn open(side: f64, shape: impl Fn(Point) -> f64) -> Result<Arc<Target>, GridError> {
    let resolution = side / PIXELS as f64;
    let layout = Layout { width: PIXELS, height: PIXELS, resolution, origin: Pose::default() };
    Ok(Arc::new(Target::new("map", draw(layout, |pixel| shape(pixel / PIXELS as f64))?)?))
}

/// A wall 0.1 to 1.2 m thick, and anywhere in it a door 0.6 to 1 m wide.
fn two_rooms(random: &mut Pcg64Mcg, side: f64) -> Result<Arc<FloorPlan>, GridError> {
    let wall = side..side + 0.1 + 1.1 * random.random::<f64>().powi(2);
    let width = random.random_range(0.6..1.0);
    let door = random.random_range(0.0..side - width);
    let [columns, rows] =
        [wall.end + side, side].map(|metres| (metres / FLOOR_PIXEL).ceil() as usize);
    let layout =
        Layout { width: columns, height: rows, resolution: FLOOR_PIXEL, origin: Pose::default() };
    let is_wall = |at: Point| wall.contains(&at.x) && !(door..door + width).contains(&at.y);
    let grid = draw(layout, |pixel| f64::from(is_wall(pixel * FLOOR_PIXEL)))?;
    Ok(Arc::new(FloorPlan::new(grid)?))
}

/// The part of a floor where `holds` is true.
fn walled(floor: &Arc<FloorPlan>, holds: impl Fn(Point) -> bool) -> Result<Arc<Target>, GridError> {
    let grid = draw(*floor.grid().layout(), |pixel| f64::from(holds(pixel * FLOOR_PIXEL)))?;
    Ok(Arc::new(Target::new("map", grid)?.on(Some(floor.clone()))))
}
