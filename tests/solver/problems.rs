//! Seeded problems, most of them chosen to be hard.

use proximal_coverage::{Density, Layout, Point, Pose, Vector};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const TARGET_KINDS: u64 = 9;
pub const SITE_KINDS: u64 = 10;

pub struct Maker(pub Pcg64);

impl Maker {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Evenly spread over the orders of magnitude.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn in_unit_square(&mut self) -> Vector {
        Vector::new(self.0.random(), self.0.random())
    }

    pub fn nudge(&mut self, size: f64) -> Vector {
        self.in_unit_square().add_scalar(-0.5) * 2.0 * size
    }

    pub fn layout(&mut self) -> Layout {
        let (width, height) = (self.0.random_range(16..200), self.0.random_range(16..200));
        let origin = Pose::new(
            self.between(-50.0, 50.0),
            self.between(-50.0, 50.0),
            self.between(-3.0, 3.0),
        );
        let origin = if self.0.random() { origin } else { Pose::default() };
        Layout { width, height, resolution: self.magnitude(0.02, 0.5), origin }
    }

    pub fn target(&mut self, kind: u64) -> Density {
        let layout = self.layout();
        let size = Vector::new(layout.width as f64, layout.height as f64);
        let spots: Vec<(Vector, f64)> = (0..self.0.random_range(1..8))
            .map(|_| {
                (
                    self.in_unit_square().component_mul(&size).map(f64::floor),
                    self.between(0.02, 0.15) * size.min(),
                )
            })
            .collect();
        let bell = |p: Vector| {
            spots.iter().map(|(c, r)| (-(p - c).norm_squared() / (2.0 * r * r)).exp()).sum::<f64>()
        };
        let on_a_path = |p: Vector| {
            spots.iter().zip(spots.iter().cycle().skip(1)).any(|((a, _), (b, _))| {
                let along =
                    ((p - a).dot(&(b - a)) / (b - a).norm_squared().max(1.0)).clamp(0.0, 1.0);
                (a.lerp(b, along) - p).norm() < 0.7
            })
        };
        let in_a_disc = |p: Vector| spots.iter().any(|(c, r)| (p - c).norm() <= *r);
        let weights: Vec<f64> = (0..layout.width * layout.height)
            .map(|k| Vector::new((k % layout.width) as f64, (k / layout.width) as f64))
            .map(|p| match kind % TARGET_KINDS {
                0 => bell(p) + 0.01,
                1 => f64::from(in_a_disc(p)),
                2 => f64::from(on_a_path(p)),
                3 => f64::from(spots.iter().any(|(c, _)| *c == p)),
                4 => 1.0 + 1e6 * f64::from(in_a_disc(p)),
                5 => (100.0 * bell(p)).round(),
                6 => bell(p),
                7 => {
                    f64::from(p == spots[0].0 || self.0.random_bool(0.02))
                        * self.magnitude(1.0, 1e6)
                }
                _ => f64::from(!in_a_disc(p)),
            })
            .collect();
        Density::new(layout, &weights).unwrap()
    }

    pub fn sites(&mut self, kind: u64, layout: &Layout, count: usize) -> Vec<Point> {
        let (a, b) = (self.in_unit_square(), self.in_unit_square());
        let (tight, far) = (self.magnitude(1e-9, 1e-2), self.magnitude(2.0, 1e4));
        let side = (count as f64).sqrt().ceil() as usize;
        let mut sites: Vec<Vector> = Vec::new();
        for k in 0..count {
            let along = k as f64 / count as f64;
            sites.push(match kind % SITE_KINDS {
                0 => self.in_unit_square(),
                1 => a + self.nudge(tight),
                2 => [a, b, a + b][k % 3] + self.nudge(tight),
                3 => a.lerp(&b, along),
                4 => Vector::new(along, a.y),
                5 => Vector::new((k % side) as f64, (k / side) as f64) / side as f64,
                6 if k % 2 == 1 => sites[k - 1] + self.nudge(tight * tight.min(1e-3) * 1e3),
                7 if k % 4 == 0 => self.nudge(far),
                8 => a * far + self.in_unit_square(),
                9 => {
                    a + Vector::new(
                        (along * std::f64::consts::TAU).cos(),
                        (along * std::f64::consts::TAU).sin(),
                    ) * b.x
                }
                _ => self.in_unit_square(),
            });
        }
        let size = Vector::new(layout.width as f64, layout.height as f64);
        sites.iter().map(|site| layout.to_world(site.component_mul(&size).into())).collect()
    }
}
