//! The distance between the two closest robots, and its history.

use crate::density::Point;

const MAX_POINTS: usize = 2000;

/// `None` for fewer than two points.
pub fn least_separation(points: &[Point]) -> Option<f64> {
    let (&first, _) = points.split_first().filter(|(_, others)| !others.is_empty())?;
    let (low, high) =
        points.iter().fold((first, first), |(low, high), point| (low.inf(point), high.sup(point)));
    // Sweeping along the longer side keeps a row of robots from costing N².
    let axis = (high - low).imax();
    let mut sorted = points.to_vec();
    sorted.sort_unstable_by(|a, b| a[axis].total_cmp(&b[axis]));
    let mut least = f64::INFINITY;
    for (index, point) in sorted.iter().enumerate() {
        for other in &sorted[index + 1..] {
            if other[axis] - point[axis] >= least {
                break;
            }
            least = least.min((other - point).norm());
        }
    }
    Some(least)
}

/// A series cut into equal stretches, with the lowest point of each: thinning hides no near miss.
#[derive(Default)]
pub struct Troughs {
    /// Time and value.
    points: Vec<[f64; 2]>,
    halvings: u32,
    count: u64,
}

impl Troughs {
    pub fn push(&mut self, point: [f64; 2]) {
        let lower = |a: [f64; 2], b: [f64; 2]| if b[1] < a[1] { b } else { a };
        if self.count >> self.halvings == MAX_POINTS as u64 {
            self.points = self.points.chunks(2).map(|pair| lower(pair[0], pair[1])).collect();
            self.halvings += 1;
        }
        match self.points.get_mut((self.count >> self.halvings) as usize) {
            Some(lowest) => *lowest = lower(*lowest, point),
            None => self.points.push(point),
        }
        self.count += 1;
    }

    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    pub fn least(&self) -> Option<f64> {
        self.points.iter().map(|point| point[1]).reduce(f64::min)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_sweep_agrees_with_trying_every_pair() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for count in 0..60 {
            let height = [0.01, 1.0, 100.0][count % 3];
            let points: Vec<Point> = (0..count)
                .map(|_| Point::new(random.random(), random.random::<f64>() * height))
                .collect();
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            let expected = pairs.map(|(a, b)| (points[a] - points[b]).norm()).reduce(f64::min);
            assert_eq!(least_separation(&points), expected);
        }
    }

    #[test]
    fn a_dip_of_one_sample_survives_a_long_run() {
        let mut troughs = Troughs::default();
        for index in 0..100_000 {
            troughs.push([f64::from(index), if index == 31_337 { 0.1 } else { 1.0 }]);
        }
        assert!(troughs.points().len() <= MAX_POINTS);
        assert!(troughs.points().contains(&[31_337.0, 0.1]));
    }
}
