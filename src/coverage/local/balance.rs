//! One round of balancing the masses, for `balanced` and `kernel`.
//!
//! A robot finds the weight at which its cell would hold the fair mass if its neighbours kept
//! theirs, and goes most of the way there: a Jacobi iteration, as in Cortés (2010), which bears
//! delay and loss because a cell only shrinks as a neighbour's weight grows.
//!
//! Nobody knows the fleet's size, so the fair mass is a consensus that slowly follows the masses.

use super::Claim;
use super::cell::{Neighborhood, Served, Site};
use super::occupancy;
use crate::coverage::kernel;
use crate::density::{Density, Point, Polygon, Vector, rectangle};
use crate::params::{Objective, Params};

/// The share of the way to its balancing weight that a robot goes. All of it would ring.
const RELAXATION: f64 = 0.9;

/// The shares of the way that the fair mass goes to the neighbours' mean, and to the robot's mass.
const AGREEMENT: f64 = 0.8;
const TRACKING: f64 = 0.01;

/// A territory must hold this many fair masses, or no weight might fill the robot's cell.
const ROOM: f64 = 1.25;

/// A mass that is rounding error.
const NOTHING: f64 = 1e-12;

/// The robot's new claim, what it serves at its balancing weight, and its relative mass error.
///
/// `own` has the robot's present position, and `heard` is sorted by distance.
pub fn round(
    density: &Density,
    params: &Params,
    own: &Claim,
    heard: &[&Claim],
) -> (Claim, Served, f64) {
    let window = density.window();
    let here = window.to_pixels(own.position);
    let mut claim = own.clone();
    claim.tiles = occupancy::merge(density, here, &[heard, &[own]].concat());
    agree(&mut claim, heard);
    let territory = territory(density, params, here, &claim);
    if heard.is_empty() {
        // Weights mean something only next to others, and those drift while we are away.
        claim.weights.clear();
        return (claim, Served::new(density, vec![territory]), 0.0);
    }

    let (offsets, pixel_area) = (offsets(density, params), window.resolution.powi(2));
    let mut sites = Vec::with_capacity(offsets.len() * (heard.len() + 1));
    for robot in std::iter::once(&claim).chain(heard.iter().copied()) {
        let centre = window.to_pixels(robot.position);
        // A newcomer is about to take weights like ours.
        let weighed = if robot.weights.is_empty() { &claim } else { robot };
        sites.extend(offsets.iter().enumerate().map(|(point, offset)| Site {
            place: centre + offset,
            weight: weighed.weight(point) / pixel_area,
        }));
    }
    let (mut around, points) = (Neighborhood::new(density, territory, sites), offsets.len());

    let measured = around.measure(0..points);
    let tracking = if claim.fair_mass > 0.0 { TRACKING } else { 1.0 };
    claim.fair_mass += tracking * (measured.mass - claim.fair_mass);
    // The cap spares a fleet whose robots start one by one a long wait for the estimate to fall.
    claim.fair_mass = claim.fair_mass.clamp(NOTHING, ROOM / (heard.len() + 1) as f64);

    let raised = around.fill(0..points, measured, claim.fair_mass);
    for point in (0..points).filter(|_| points > 1) {
        let (site, goal) = (point..point + 1, claim.fair_mass / points as f64);
        let measured = around.measure(site.clone());
        let raised = around.fill(site.clone(), measured, goal);
        around.raise(site, (RELAXATION - 1.0) * raised);
    }
    // Unlike the cell at the relaxed weight, this one is never empty, so it always gives a goal.
    let served = around.served(0..points);
    around.raise(0..points, (RELAXATION - 1.0) * raised);
    claim.weights = around.sites[..points].iter().map(|site| site.weight * pixel_area).collect();
    let error = (measured.mass / claim.fair_mass - 1.0).abs();
    (claim, served, error)
}

/// Moves the fair mass towards the neighbours'. A newcomer starts as its nearest neighbour stands.
fn agree(claim: &mut Claim, heard: &[&Claim]) {
    let members = Vec::from_iter(heard.iter().filter(|other| !other.weights.is_empty()));
    let Some(nearest) = members.first() else { return };
    let mean = members.iter().map(|other| other.fair_mass).sum::<f64>() / members.len() as f64;
    if claim.weights.is_empty() {
        (claim.weights, claim.fair_mass) = (nearest.weights.clone(), mean);
    }
    claim.fair_mass += AGREEMENT * (mean - claim.fair_mass);
}

/// The ground that the robot may claim. One that stands far from all mass may claim any.
fn territory(density: &Density, params: &Params, here: Point, claim: &Claim) -> Polygon {
    let range = params.neighbors_range / density.window().resolution;
    let territory = occupancy::territory(density, here, range, &claim.tiles);
    let has_room = density.moments(&territory).mass > ROOM * claim.fair_mass + NOTHING;
    if has_room { territory } else { rectangle(density.extent()) }
}

/// The points of a robot's kernel, in pixels.
fn offsets(density: &Density, params: &Params) -> Vec<Vector> {
    let points = if params.objective == Objective::Kernel { params.kernel_points } else { 1 };
    let bandwidth = params.kernel_bandwidth / density.window().resolution;
    kernel::offsets(points).iter().map(|offset| offset * bandwidth).collect()
}
