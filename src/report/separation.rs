//! The history of the distance between the two closest robots.

const MAX_POINTS: usize = 2000;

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
    use super::*;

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
