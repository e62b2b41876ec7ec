//! Lloyd's objective, for which a robot needs only the places of its Delaunay neighbours.

use super::Claim;
use super::cell::{Neighborhood, Served, Site};
use crate::density::{Density, Point, rectangle};

/// A robot's Voronoi cell, wherever it may stand among neighbours that stay.
pub struct OwnCell<'a> {
    density: &'a Density,
    around: Neighborhood<'a>,
}

impl<'a> OwnCell<'a> {
    pub fn new(density: &'a Density, heard: &[&Claim]) -> Self {
        let places = heard.iter().map(|other| density.window().to_pixels(other.position));
        let sites = [Point::origin()].into_iter().chain(places);
        let sites = sites.map(|place| Site { place, weight: 0.0 }).collect();
        Self { density, around: Neighborhood::new(density, rectangle(density.extent()), sites) }
    }

    pub fn at(&mut self, position: Point) -> Served {
        self.around.sites[0].place = self.density.window().to_pixels(position);
        self.around.served(0..1)
    }
}
