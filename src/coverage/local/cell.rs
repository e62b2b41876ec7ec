//! One robot's power cells, cut out by the sites that it has heard of.

use std::ops::Range;

use crate::density::{Density, Moments, Point, Polygon};

/// A mass this near its goal is one Newton step from it, which need not be checked.
const NEAR: f64 = 0.1;

/// Below this mass, rounding would decide a centroid.
const NO_MASS: f64 = 1e-13;

/// Measurements that one search for a weight may spend.
const SEARCH_BUDGET: usize = 40;

/// A point that claims the ground where ‖y − place‖² − weight is least. In the window's pixels.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub place: Point,
    pub weight: f64,
}

/// The mass of some cells, and its derivative as their weights rise together.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub mass: f64,
    slope: f64,
}

/// What a robot serves, in the world's coordinates.
pub struct Served {
    pub cells: Vec<Polygon>,
    pub mass: f64,
    /// `None` on bare ground.
    pub centroid: Option<Point>,
}

impl Served {
    /// From cells in the window's pixels.
    pub fn new(density: &Density, mut cells: Vec<Polygon>) -> Self {
        let (window, mut sum) = (density.window(), Moments::default());
        cells.iter().for_each(|cell| sum.add(density.moments(cell), 1.0));
        cells.iter_mut().flatten().for_each(|corner| *corner = window.to_world(*corner));
        let centroid = (sum.mass > NO_MASS).then(|| window.to_world((sum.first / sum.mass).into()));
        Self { cells, mass: sum.mass.max(0.0), centroid }
    }

    pub fn area(&self) -> f64 {
        let fan = |cell: &Polygon| -> f64 {
            cell.windows(2).map(|edge| (edge[0] - cell[0]).perp(&(edge[1] - cell[0]))).sum()
        };
        self.cells.iter().map(fan).sum::<f64>().max(0.0) / 2.0
    }
}

/// A corner of a cell, and the site across the edge that starts there.
type Corner = (Point, Option<usize>);

/// The sites that one robot knows, its own first.
pub struct Neighborhood<'a> {
    density: &'a Density,
    pub sites: Vec<Site>,
    /// What the cells are cut out of.
    territory: Polygon,
    corners: Vec<Corner>,
    spare: Vec<Corner>,
}

impl<'a> Neighborhood<'a> {
    pub fn new(density: &'a Density, territory: Polygon, sites: Vec<Site>) -> Self {
        Self { density, sites, territory, corners: Vec::new(), spare: Vec::new() }
    }

    /// Leaves the cell of the site `own` in `self.corners`.
    fn cut(&mut self, own: usize) {
        let Site { place, weight } = self.sites[own];
        self.corners.clear();
        self.corners.extend(self.territory.iter().map(|&at| (at, None)));
        for (index, other) in self.sites.iter().enumerate() {
            let towards = other.place - place;
            let limit = (towards.norm_squared() + weight - other.weight) / 2.0;
            let excess = |corner: &Corner| (corner.0 - place).dot(&towards) - limit;
            if self.corners.iter().all(|corner| excess(corner) <= 0.0) {
                continue;
            }
            self.spare.clear();
            for (from, to) in edges(&self.corners) {
                let (start, end) = (excess(from), excess(to));
                if start <= 0.0 {
                    self.spare.push(*from);
                }
                if (start <= 0.0) != (end <= 0.0) {
                    let crossing = from.0 + (to.0 - from.0) * (start / (start - end));
                    self.spare.push((crossing, if start <= 0.0 { Some(index) } else { from.1 }));
                }
            }
            std::mem::swap(&mut self.corners, &mut self.spare);
        }
    }

    pub fn served(&mut self, group: Range<usize>) -> Served {
        let density = self.density;
        let cells = group.map(|site| {
            self.cut(site);
            self.corners.iter().map(|corner| corner.0).collect()
        });
        Served::new(density, cells.collect())
    }

    pub fn measure(&mut self, group: Range<usize>) -> Measure {
        let (mut mass, mut slope) = (0.0, 0.0);
        for site in group.clone() {
            self.cut(site);
            for (from, to) in edges(&self.corners) {
                let flux = self.density.flux(from.0, to.0);
                mass += flux.mass;
                if let Some(other) = from.1.filter(|other| !group.contains(other)) {
                    let gap = self.sites[other].place - self.sites[site].place;
                    slope += flux.line_mass.max(0.0) / (2.0 * gap.norm());
                }
            }
        }
        Measure { mass: mass.max(0.0), slope }
    }

    pub fn raise(&mut self, group: Range<usize>, by: f64) {
        self.sites[group].iter_mut().for_each(|site| site.weight += by);
    }

    /// Raises the weights of `group` together until its cells hold `goal`, and says by how much.
    ///
    /// `measured` is [`Self::measure`] as things stand. Mass grows with weight, so doubling and
    /// halving get there from an empty cell or across bare ground, where Newton's method cannot.
    pub fn fill(&mut self, group: Range<usize>, measured: Measure, goal: f64) -> f64 {
        let Measure { mut mass, mut slope } = measured;
        let (mut low, mut high, mut raised) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
        let mut stride = self.stride(&group);
        for _ in 0..SEARCH_BUDGET {
            *(if mass < goal { &mut low } else { &mut high }) = raised;
            let is_near = (goal - mass).abs() <= NEAR * goal;
            let newton = (goal - mass) / slope;
            let mut next =
                raised + if newton.is_nan() { 0.0 } else { newton.clamp(-stride, stride) };
            if next < low || next > high || (!is_near && (next == low || next == high)) {
                next = (low + high) / 2.0;
            }
            if !next.is_finite() {
                break;
            }
            self.raise(group.clone(), next - raised);
            (raised, stride) = (next, 2.0 * stride);
            if is_near {
                break;
            }
            Measure { mass, slope } = self.measure(group.clone());
        }
        raised
    }

    /// A change of weight that moves a boundary by about the distance between sites.
    fn stride(&self, group: &Range<usize>) -> f64 {
        let place = self.sites[group.start].place;
        let others = self.sites[..group.start].iter().chain(&self.sites[group.end..]);
        let nearest = others.map(|site| (site.place - place).norm_squared()).reduce(f64::min);
        nearest.unwrap_or(0.0).max(1e-6)
    }
}

fn edges(corners: &[Corner]) -> impl Iterator<Item = (&Corner, &Corner)> {
    corners.iter().zip(corners.iter().skip(1).chain(corners.first()))
}
