//! The Voronoi partition of a target, in which every point goes to its nearest site.

use spade::{DelaunayTriangulation, HasPosition, Triangulation};

use super::{Partition, SolveError, sites};
use crate::density::{Density, Point, Polygon, Vector, clip, rectangle};

struct Site {
    offset: Vector,
    index: usize,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> spade::Point2<f64> {
        spade::mitigate_underflow(spade::Point2::new(self.offset.x, self.offset.y))
    }
}

/// The sites' cells, and what each holds.
#[derive(Clone, Debug, Default)]
pub struct Voronoi {
    pub partition: Partition,
    /// In world coordinates, cut to the part of the map that has mass.
    pub cells: Vec<Polygon>,
}

/// Below this a cell's mass is rounding error, and its centroid means nothing.
const NO_MASS: f64 = 1e-13;

impl Voronoi {
    pub fn new(density: &Density, sites: &[Point]) -> Result<Self, SolveError> {
        let exact = sites::centred(density, sites)?;
        let mut apart = exact.clone();
        sites::separate(&mut apart, density.variance().sqrt());
        let vertices =
            apart.iter().enumerate().map(|(index, &offset)| Site { offset, index }).collect();
        let delaunay = DelaunayTriangulation::<Site>::bulk_load(vertices)
            .map_err(|error| SolveError::Input(format!("a position cannot be used: {error}")))?;

        let (mean, window) = (density.mean(), density.window());
        let mut cells = vec![Polygon::new(); sites.len()];
        let mut partition = Partition {
            cost: density.variance(),
            masses: vec![0.0; sites.len()],
            centroids: sites.to_vec(),
            ..Partition::default()
        };
        for vertex in delaunay.vertices() {
            let &Site { offset, index } = vertex.data();
            let mut cell = rectangle(density.extent());
            for edge in vertex.out_edges() {
                let other = edge.to().data().offset;
                clip(&mut cell, |point| {
                    (point - mean - (offset + other) / 2.0).dot(&(other - offset))
                });
            }
            let moments = density.moments(&cell);
            if moments.mass > NO_MASS {
                let (site, centroid) = (exact[index], Point::from(moments.first / moments.mass));
                partition.cost += moments.mass * site.dot(&(site - 2.0 * (centroid - mean)));
                partition.masses[index] = moments.mass;
                partition.centroids[index] = window.to_world(centroid);
            }
            cells[index] = cell.into_iter().map(|corner| window.to_world(corner)).collect();
        }
        partition.cost *= window.resolution.powi(2);
        Ok(Self { partition, cells })
    }
}
