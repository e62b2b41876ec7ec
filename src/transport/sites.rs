//! Prepares sites for a diagram: checks them, parts those that coincide, and orders them.

use super::SolveError;
use crate::density::{Density, MAX_COORDINATE, Point, Vector};

/// The most sites in one problem.
const MAX_SITES: usize = 1 << 22;

/// Sites closer than this share of the problem's size count as one spot. Between nearer sites,
/// rounding would move the boundary by more than the mass tolerance allows.
pub(super) const SAME_SPOT: f64 = 1e-6;

const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// Refuses too many sites, before they are allocated.
pub fn check_count(sites: usize) -> Result<(), SolveError> {
    if (1..=MAX_SITES).contains(&sites) {
        return Ok(());
    }
    Err(SolveError::Input(format!(
        "there are {sites} sites (robots × kernel.points): use 1 to {MAX_SITES}"
    )))
}

/// The sites as offsets in pixels from the target's centre of mass.
pub(super) fn centred(density: &Density, sites: &[Point]) -> Result<Vec<Vector>, SolveError> {
    check_count(sites.len())?;
    if let Some(site) =
        sites.iter().find(|site| !site.iter().all(|c| c.abs() <= 2.0 * MAX_COORDINATE))
    {
        return Err(SolveError::Input(format!(
            "the position ({}, {}) is not finite or lies beyond 1e9 m: give it in metres",
            site.x, site.y
        )));
    }
    let window = density.window();
    let to_pixels = window.origin.rotation().inverse().matrix() / window.resolution;
    Ok(sites
        .iter()
        .map(|site| to_pixels * (site - window.origin.position) - density.mean().coords)
        .collect())
}

/// The median of each coordinate, which far-off sites do not move.
pub(super) fn median(sites: &[Vector]) -> Vector {
    Vector::from_fn(|axis, _| {
        let mut values: Vec<f64> = sites.iter().map(|site| site[axis]).collect();
        *values.select_nth_unstable_by(sites.len() / 2, f64::total_cmp).1
    })
}

/// Spreads each group of sites on one spot along a tiny spiral, in the order of their indices.
///
/// Robots that decide alone list the fleet alike, so each gets a direction of its own.
pub(super) fn separate(sites: &mut [Vector], size: f64) {
    let centre = median(sites);
    // No row or lattice is likely to lie square to this direction.
    let sweep = Vector::new(0.8477, 0.5305);
    let mut order: Vec<(f64, usize)> = sites.iter().map(|site| site.dot(&sweep)).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut moved = vec![false; sites.len()];
    let mut group = Vec::new();
    for (rank, &(along, first)) in order.iter().enumerate() {
        if moved[first] {
            continue;
        }
        let spot = sites[first];
        let reach = SAME_SPOT * size.max((spot - centre).amax()).max(1e-6 * spot.amax());
        let nearby = order[rank..].iter().take_while(|other| other.0 - along <= reach);
        group.clear();
        group.extend(
            nearby.map(|other| other.1).filter(|&k| !moved[k] && (sites[k] - spot).norm() <= reach),
        );
        if group.len() > 1 {
            group.sort_unstable();
            for (place, &index) in group.iter().enumerate() {
                let (sin, cos) = (GOLDEN_ANGLE * place as f64).sin_cos();
                sites[index] = spot + Vector::new(cos, sin) * (reach * (place as f64 + 0.5).sqrt());
                moved[index] = true;
            }
        }
    }
}

/// An order in which neighbours in the plane are mostly neighbours in memory: a Hilbert curve
/// through median splits.
pub(super) fn spatial_order(sites: &[Vector]) -> Vec<usize> {
    fn halve(part: &mut [(Vector, usize)], axis: usize, sign: f64) -> [&mut [(Vector, usize)]; 2] {
        let middle = part.len() / 2;
        if middle > 0 {
            part.select_nth_unstable_by(middle, |a, b| {
                (sign * a.0[axis]).total_cmp(&(sign * b.0[axis]))
            });
        }
        part.split_at_mut(middle).into()
    }
    fn arrange(part: &mut [(Vector, usize)], axis: usize, along: f64, across: f64) {
        if part.len() > 3 {
            let [near, far] = halve(part, axis, along);
            let ([first, second], [third, fourth]) =
                (halve(near, 1 - axis, across), halve(far, 1 - axis, -across));
            arrange(first, 1 - axis, across, along);
            arrange(second, axis, along, across);
            arrange(third, axis, along, across);
            arrange(fourth, 1 - axis, -across, -along);
        }
    }
    let mut numbered: Vec<(Vector, usize)> = sites.iter().copied().zip(0..).collect();
    arrange(&mut numbered, 0, 1.0, 1.0);
    numbered.into_iter().map(|(_, index)| index).collect()
}
