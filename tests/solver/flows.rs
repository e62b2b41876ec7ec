//! The macroscopic schemes between two Gaussians, where every step has a closed form.

use proximal_coverage::internal::coverage::{Flow, FlowScheme};
use proximal_coverage::{Density, Objective, Planner, Point, Scheme, Solver, Vector};

use crate::{assert_close, params, square};

/// A Gaussian whose axes are those of the map.
#[derive(Clone, Copy)]
struct Gaussian {
    mean: Vector,
    sigma: Vector,
}

const INITIAL: Gaussian = Gaussian { mean: Vector::new(5.0, 5.5), sigma: Vector::new(1.2, 0.6) };
const TARGET: Gaussian = Gaussian { mean: Vector::new(6.5, 6.0), sigma: Vector::new(0.5, 0.9) };

impl Gaussian {
    fn density(self) -> Density {
        square(12.0, 200, |x, y| {
            (-(Vector::new(x, y) - self.mean).component_div(&self.sigma).norm_squared() / 2.0).exp()
        })
    }

    fn fitted_to(points: &[Point]) -> Self {
        let mean = points.iter().map(|point| point.coords).sum::<Vector>() / points.len() as f64;
        let squares =
            points.iter().map(|point| (point.coords - mean).map(|c| c * c)).sum::<Vector>();
        Self { mean, sigma: (squares / points.len() as f64).map(f64::sqrt) }
    }

    fn distance(self, other: Self) -> f64 {
        (self.mean - other.mean).norm().hypot((self.sigma - other.sigma).norm())
    }

    /// The given share of the way along the geodesic to the target.
    fn advanced(self, share: f64) -> Self {
        Self {
            mean: self.mean.lerp(&TARGET.mean, share),
            sigma: self.sigma.lerp(&TARGET.sigma, share),
        }
    }

    /// Solves z = x − τ(z − T(z)) for the affine map T to the target.
    fn after_linearised_step(self, tau: f64) -> Self {
        let shrink =
            TARGET.sigma.component_div(&self.sigma).map(|slope| 1.0 / (1.0 + tau - tau * slope));
        Self {
            mean: self.mean + tau * (TARGET.mean - self.mean).component_mul(&shrink),
            sigma: self.sigma.component_mul(&shrink),
        }
    }
}

#[test]
fn the_proximal_recursion_has_the_papers_rate_and_the_gaussian_closed_form() {
    let (target, tau) = (TARGET.density(), 0.5_f64);
    let mut flow = Flow::of_density(&INITIAL.density(), &target, FlowScheme::Proximal).unwrap();
    for k in 0..8 {
        let left = (1.0 + tau).powi(-k);
        assert_close(flow.distance(), left * INITIAL.distance(TARGET), 1e-3);
        assert!(
            Gaussian::fitted_to(flow.particles()).distance(INITIAL.advanced(1.0 - left)) < 3e-3
        );
        if k == 3 {
            // A fresh solve knows nothing of the geodesic.
            assert_close(
                Solver::default().solve(&target, flow.particles()).unwrap().cost.sqrt(),
                flow.distance(),
                3e-3,
            );
        }
        flow.step(tau).unwrap();
    }
}

#[test]
fn the_linearised_recursion_follows_its_closed_form_which_leaves_the_geodesic() {
    let (target, mut expected) = (TARGET.density(), INITIAL);
    let mut flow = Flow::of_density(&INITIAL.density(), &target, FlowScheme::Linearised).unwrap();
    for _ in 0..2 {
        flow.step(0.5).unwrap();
        expected = expected.after_linearised_step(0.5);
        assert!(Gaussian::fitted_to(flow.particles()).distance(expected) < 0.02);
    }
    let found = Gaussian::fitted_to(flow.particles());
    assert!((0..=100).all(|k| found.distance(INITIAL.advanced(f64::from(k) / 100.0)) > 0.1));
}

#[test]
fn discrete_paths_approach_the_flow_as_the_step_shrinks() {
    let (initial, target) = (INITIAL.density(), TARGET.density());
    let error_at_time_one = |scheme, steps: u32| {
        let mut flow = Flow::of_density(&initial, &target, scheme).unwrap();
        (0..steps).for_each(|_| flow.step(1.0 / f64::from(steps)).unwrap());
        Gaussian::fitted_to(flow.particles()).distance(INITIAL.advanced(1.0 - (-1_f64).exp()))
    };
    assert!(error_at_time_one(FlowScheme::Continuous, 3) < 3e-3);
    for scheme in [FlowScheme::Proximal, FlowScheme::Linearised] {
        let (coarse, fine) = (error_at_time_one(scheme, 2), error_at_time_one(scheme, 8));
        assert!(fine < 0.35 * coarse && fine < 0.05, "{scheme:?}: {coarse} {fine}");
    }
}

fn samples(count: u32) -> Vec<Point> {
    let (initial, golden) = (INITIAL.density(), (5_f64.sqrt() - 1.0) / 2.0);
    let middles = (0..count).map(|k| f64::from(k) + 0.5);
    middles.map(|k| initial.quantile(k / f64::from(count), (k * golden).fract())).collect()
}

#[test]
fn fleets_approach_the_macroscopic_path_as_they_grow() {
    let target = TARGET.density();
    let expected = INITIAL.advanced(1.0 - 1.5_f64.powi(-3)).density();
    let distance_after_three_steps = |count| {
        let (mut fleet, params) = (samples(count), params(Objective::Balanced, Scheme::Joint));
        for _ in 0..3 {
            fleet = Planner::default().step(&target, &params, &fleet).unwrap();
        }
        Solver::default().solve(&expected, &fleet).unwrap().cost.sqrt()
    };
    // Points can approach a density no faster than 1/√N.
    let [small, medium, large] = [16, 64, 256].map(distance_after_three_steps);
    assert!(medium < 0.65 * small && large < 0.65 * medium, "{small} {medium} {large}");
}

#[test]
fn particles_of_every_scheme_keep_pace_with_their_density() {
    let (target, tau) = (TARGET.density(), 0.25);
    for (scheme, expected) in [
        (FlowScheme::Proximal, INITIAL.advanced(tau / (1.0 + tau))),
        (FlowScheme::Linearised, INITIAL.after_linearised_step(tau)),
        (FlowScheme::Continuous, INITIAL.advanced(1.0 - f64::exp(-tau))),
    ] {
        let mut flow = Flow::of_particles(samples(1000), &target, scheme).unwrap();
        flow.step(tau).unwrap();
        assert_close(flow.distance(), expected.distance(TARGET), 0.01);
    }
}
