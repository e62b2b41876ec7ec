use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

fn layout(width: usize, height: usize) -> Layout {
    Layout { width, height, resolution: 1.0, origin: Pose::default() }
}

/// Clips the polygon to every pixel in turn and uses the shoelace formula.
fn brute_force(width: usize, weights: &[f64], polygon: &[Point]) -> (Moments, f64) {
    let total: f64 = weights.iter().sum();
    let (mut moments, mut area) = (Moments::default(), 0.0);
    for (index, weight) in weights.iter().enumerate() {
        let corner = Vector::new((index % width) as f64, (index / width) as f64);
        let mut piece = polygon.to_vec();
        for axis in 0..2 {
            clip(&mut piece, |p| corner[axis] - p[axis]);
            clip(&mut piece, |p| p[axis] - corner[axis] - 1.0);
        }
        for (a, b) in piece.iter().zip(piece.iter().cycle().skip(1)) {
            let triangle = a.coords.perp(&b.coords) / 2.0;
            area += triangle;
            moments.add(
                Moments { mass: triangle, first: triangle * (a.coords + b.coords) / 3.0 },
                weight / total,
            );
        }
    }
    (moments, area)
}

#[test]
fn triangles_agree_with_clipping_to_each_pixel() {
    let mut random = Pcg64::seed_from_u64(1);
    for round in 0..2000 {
        let (width, height) = (random.random_range(1..9), random.random_range(1..9));
        let mut weights: Vec<f64> =
            (0..width * height).map(|_| random.random_range(-1.0..2.0_f64).max(0.0)).collect();
        (weights[0], weights[width * height - 1]) = (1.0, 1.0);
        let density = Density::new(layout(width, height), &weights).unwrap();
        // Whole coordinates put edges on pixel borders and through pixel corners.
        let mut coordinate = || {
            let value: f64 = random.random_range(-3.0..11.0);
            if round % 2 == 0 { value.round() } else { value }
        };
        let mut triangle = [(); 3].map(|()| Point::new(coordinate(), coordinate()));
        if (triangle[1] - triangle[0]).perp(&(triangle[2] - triangle[0])) < 0.0 {
            triangle.reverse();
        }
        let (expected, area) = brute_force(width, &weights, &triangle);
        let found = density.moments(&triangle);
        let fluxes = [0, 1, 2].map(|k| density.flux(triangle[k], triangle[(k + 1) % 3]));
        assert!((found.mass - expected.mass).abs() < 1e-12, "{triangle:?}");
        assert!((found.first - expected.first).norm() < 1e-11, "{triangle:?}");
        assert!((fluxes.iter().map(|flux| flux.mass).sum::<f64>() - expected.mass).abs() < 1e-12);
        assert!((fluxes.iter().map(|flux| flux.area).sum::<f64>() - area).abs() < 1e-11);
    }
}

#[test]
fn line_mass_is_the_rate_at_which_a_moving_edge_sweeps_mass() {
    let mut random = Pcg64::seed_from_u64(2);
    let weights: Vec<f64> = (0..64).map(|_| random.random_range(0.1..1.0)).collect();
    let density = Density::new(layout(8, 8), &weights).unwrap();
    for _ in 0..200 {
        let [a, b] = [(); 2]
            .map(|()| Point::new(random.random_range(-1.0..9.0), random.random_range(-1.0..9.0)));
        let shift = Vector::new(a.y - b.y, b.x - a.x).normalize() * 1e-7;
        let strip = brute_force(8, &weights, &[a, b, b + shift, a + shift]).0.mass;
        assert!((density.flux(a, b).line_mass - strip / 1e-7).abs() < 1e-5);
    }
}

#[test]
fn the_window_is_the_part_with_mass() {
    let mut weights = vec![0.0; 30];
    (weights[8], weights[9]) = (1.0, 1.0);
    let density = Density::new(layout(6, 5), &weights).unwrap();
    assert_eq!(density.window().to_world(density.mean()), Point::new(3.0, 1.5));
    assert!((density.variance() - (4.0 + 1.0) / 12.0).abs() < 1e-15);
}

#[test]
fn unusable_weights_and_grids_are_refused() {
    let refusal = |weights: &[f64]| Density::new(layout(2, 1), weights).unwrap_err();
    assert_eq!(refusal(&[0.0, 0.0]), GridError::NoMass);
    assert_eq!(refusal(&[1.0, -1.0]), GridError::Weight(-1.0));
    assert_eq!(refusal(&[1.0]), GridError::Length { expected: 2, found: 1 });
    assert_eq!(Grid::new(layout(2, 1), vec![0, 101]), Err(GridError::Cell(101)));
    assert_eq!(
        Grid::new(layout(1 << 40, 1 << 40), vec![]),
        Err(GridError::TooLarge(1 << 40, 1 << 40))
    );
}
