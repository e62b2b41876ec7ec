//! The regular triangulation of lifted sites: their lower convex hull, dual to the power diagram.
//!
//! Exact predicates make rows, lattices and near-duplicates ordinary inputs. The last three
//! vertices must form an anticlockwise triangle around all the others.

use nalgebra::Vector3;
use robust::{Coord, Coord3D};

/// A site and its height.
pub type Lifted = Vector3<f64>;

const NONE: u32 = u32::MAX;

/// Half-edge `3t + k` belongs to triangle `t` and starts at its `k`th corner, anticlockwise.
#[derive(Clone, Debug, Default)]
pub struct Triangulation {
    start: Vec<u32>,
    twin: Vec<u32>,
    /// Triangles out of use, whose corners are `NONE`.
    free: Vec<u32>,
    /// Scratch space: half-edges still to visit.
    pending: Vec<u32>,
    /// Scratch space: the sides of removed triangles, as (from, to, the half-edge outside).
    exposed: Vec<(u32, u32, u32)>,
    /// Scratch space: those of them that bound the cavity.
    rim: Vec<(u32, u32, u32)>,
    /// Scratch space: for each vertex of the rim, the new half-edge that leaves it.
    fan: Vec<u32>,
}

fn next(edge: u32) -> u32 {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(3) { edge + 2 } else { edge - 1 }
}

/// Positive if the three turn left.
#[inline]
fn turn(points: &[Lifted], corners: [u32; 3]) -> f64 {
    let [a, b, c] = corners.map(|k| points[k as usize]).map(|p| Coord { x: p.x, y: p.y });
    robust::orient2d(a, b, c)
}

/// Whether the fourth lies strictly below the plane through the first three.
#[inline]
fn is_below(points: &[Lifted], a: u32, b: u32, c: u32, d: u32) -> bool {
    let lift = |k: u32| {
        let p = &points[k as usize];
        Coord3D { x: p.x, y: p.y, z: p.z }
    };
    robust::orient3d(lift(a), lift(b), lift(c), lift(d)) > 0.0
}

impl Triangulation {
    /// The corners of each triangle, or `None` for a slot out of use.
    pub fn triangles(&self) -> impl Iterator<Item = Option<[u32; 3]>> {
        self.start.as_chunks::<3>().0.iter().map(|&corners| (corners[0] != NONE).then_some(corners))
    }

    /// Each inner edge once, as its two vertices and the triangles to its right and left.
    pub fn for_each_edge(&self, mut visit: impl FnMut([u32; 2], [u32; 2])) {
        for (edge, (&from, &twin)) in (0..).zip(self.start.iter().zip(&self.twin)) {
            if twin < edge && from != NONE {
                visit([from, self.start[twin as usize]], [twin / 3, edge / 3]);
            }
        }
    }

    /// Triangulates `points`, by mending the last triangulation where that works.
    ///
    /// Points above the hull are left out.
    pub fn update(&mut self, points: &[Lifted], sites_moved: bool) {
        let complete = self.free.is_empty() && self.start.len() == 3 * (2 * points.len() - 5);
        let unfolded = || self.triangles().flatten().all(|corners| turn(points, corners) > 0.0);
        if !(complete && (!sites_moved || unfolded()) && self.flip_until_regular(points)) {
            self.rebuild(points);
        }
    }

    /// Lawson's flips. With weights they can get stuck, and then this returns false.
    fn flip_until_regular(&mut self, points: &[Lifted]) -> bool {
        let mut postponed = Vec::new();
        for edge in 0..self.start.len() as u32 {
            if self.twin[edge as usize] < edge {
                self.flip_from(edge, points, &mut postponed);
            }
        }
        // A flip rechecks the edges around it, so whatever is still irregular cannot be flipped.
        postponed.into_iter().all(|edge| self.irregular(edge, points).is_none())
    }

    /// The quadrilateral around `edge`, if the edge is not on the lower hull.
    #[inline]
    fn irregular(&self, edge: u32, points: &[Lifted]) -> Option<[u32; 4]> {
        let twin = Some(self.twin[edge as usize]).filter(|&twin| twin != NONE)?;
        let [a, b, c, d] =
            [edge, twin, previous(edge), previous(twin)].map(|e| self.start[e as usize]);
        is_below(points, a, b, c, d).then_some([a, b, c, d])
    }

    #[inline]
    fn flip_from(&mut self, first: u32, points: &[Lifted], postponed: &mut Vec<u32>) {
        let mut current = Some(first);
        while let Some(edge) = current {
            if let Some([a, b, c, d]) = self.irregular(edge, points) {
                if turn(points, [c, a, d]) > 0.0 && turn(points, [d, b, c]) > 0.0 {
                    let twin = self.twin[edge as usize];
                    let (before, twin_before) = (previous(edge), previous(twin));
                    (self.start[edge as usize], self.start[twin as usize]) = (d, c);
                    self.link(edge, self.twin[twin_before as usize]);
                    self.link(twin, self.twin[before as usize]);
                    self.link(before, twin_before);
                    self.pending.extend([edge, next(edge), twin, next(twin)]);
                } else {
                    postponed.push(edge);
                }
            }
            current = self.pending.pop();
        }
    }

    fn link(&mut self, edge: u32, twin: u32) {
        self.twin[edge as usize] = twin;
        if twin != NONE {
            self.twin[twin as usize] = edge;
        }
    }

    fn rebuild(&mut self, points: &[Lifted]) {
        let sites = points.len() as u32 - 3;
        self.start.clear();
        self.twin.clear();
        self.free.clear();
        self.start.extend([sites, sites + 1, sites + 2]);
        self.twin.extend([NONE; 3]);
        self.fan.resize(points.len(), NONE);
        // Coarse to fine along the sites' spatial order keeps both walks and cavities short.
        let coarsest = 8u32.pow(sites.ilog(8));
        let (mut stride, mut near) = (coarsest, 0);
        while stride > 0 {
            for site in (0..sites).step_by(stride as usize) {
                if stride == coarsest || site % (8 * stride) != 0 {
                    near = self.insert(site, near, points);
                }
            }
            stride /= 8;
        }
    }

    /// Walks from the triangle `near` to the one that holds `site`.
    fn locate(&self, site: u32, near: u32, points: &[Lifted]) -> u32 {
        let beyond = |edge: &u32| {
            turn(points, [self.start[*edge as usize], self.start[next(*edge) as usize], site]) < 0.0
        };
        let mut triangle = near;
        let mut exit = (3 * near..3 * near + 3).find(beyond);
        while let Some(edge) = exit {
            let entry = self.twin[edge as usize];
            triangle = entry / 3;
            exit = [next(entry), previous(entry)].into_iter().find(beyond);
        }
        triangle
    }

    /// Bowyer and Watson's insertion. Returns a triangle at the site.
    fn insert(&mut self, site: u32, near: u32, points: &[Lifted]) -> u32 {
        let first = self.locate(site, near, points);
        self.rim.clear();
        if !self.remove_if_above(first, site, points) {
            return first;
        }
        while let Some((from, to, outer)) = self.exposed.pop() {
            let removed = outer != NONE
                && (self.start[outer as usize] == NONE
                    || self.remove_if_above(outer / 3, site, points));
            if !removed {
                self.rim.push((from, to, outer));
            }
        }
        let mut triangle = first;
        for index in 0..self.rim.len() {
            let (from, to, outer) = self.rim[index];
            triangle = self.free.pop().unwrap_or_else(|| {
                self.start.extend([NONE; 3]);
                self.twin.extend([NONE; 3]);
                self.start.len() as u32 / 3 - 1
            });
            self.start[3 * triangle as usize..][..3].copy_from_slice(&[from, to, site]);
            self.link(3 * triangle, outer);
            self.fan[from as usize] = 3 * triangle;
        }
        for index in 0..self.rim.len() {
            let (from, to, _) = self.rim[index];
            self.link(self.fan[from as usize] + 1, self.fan[to as usize] + 2);
        }
        triangle
    }

    #[inline]
    fn remove_if_above(&mut self, triangle: u32, site: u32, points: &[Lifted]) -> bool {
        let base = 3 * triangle as usize;
        let [a, b, c] = [self.start[base], self.start[base + 1], self.start[base + 2]];
        let above = is_below(points, a, b, c, site);
        if above {
            self.exposed.extend([
                (a, b, self.twin[base]),
                (b, c, self.twin[base + 1]),
                (c, a, self.twin[base + 2]),
            ]);
            self.start[base..base + 3].fill(NONE);
            self.free.push(triangle);
        }
        above
    }
}
