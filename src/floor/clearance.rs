//! The exact Euclidean distance transform (Felzenszwalb and Huttenlocher, 2012).

/// For each pixel, the distance from its centre to that of the nearest pixel that is not free.
///
/// Whatever lies outside the grid counts as not free.
pub(super) fn distances(
    width: usize,
    height: usize,
    is_free: impl Fn(usize, usize) -> bool,
) -> Vec<f32> {
    let mut distances = vec![0.0_f32; width * height];
    // Along the columns, up and then down.
    for y in 0..height {
        for x in (0..width).filter(|&x| is_free(x, y)) {
            distances[y * width + x] =
                1.0 + if y > 0 { distances[(y - 1) * width + x] } else { 0.0 };
        }
    }
    for index in (0..width * height).rev() {
        distances[index] = distances[index].min(1.0 + distances.get(index + width).unwrap_or(&0.0));
    }
    // Along each row: the lower envelope of one parabola a column, as (column, height, start).
    let mut envelope: Vec<(f64, f64, f64)> = Vec::new();
    for row in distances.chunks_mut(width) {
        envelope.clear();
        envelope.push((-1.0, 0.0, f64::NEG_INFINITY));
        for (x, &vertical) in row.iter().chain(&[0.0]).enumerate() {
            let (x, square) = (x as f64, f64::from(vertical).powi(2));
            while let Some(&(other, other_square, start)) = envelope.last() {
                let crossing = (x + other) / 2.0 + (square - other_square) / (2.0 * (x - other));
                if crossing > start {
                    envelope.push((x, square, crossing));
                    break;
                }
                envelope.pop();
            }
        }
        let mut lowest = 0;
        for (x, distance) in row.iter_mut().enumerate() {
            while envelope.get(lowest + 1).is_some_and(|next| next.2 < x as f64) {
                lowest += 1;
            }
            let (column, square, _) = envelope[lowest];
            *distance = ((x as f64 - column).powi(2) + square).sqrt() as f32;
        }
    }
    distances
}
