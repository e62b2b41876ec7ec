//! An evenly spaced selection from a series of unknown length, within a fixed size.

/// Keeps every `stride`th item and the last, and doubles the stride when it is full.
pub struct Thinned<T> {
    kept: Vec<Entry<T>>,
    /// The newest item, if it fell between strides.
    last: Option<T>,
    stride: u64,
    bytes: usize,
    max_bytes: usize,
    max_items: usize,
}

struct Entry<T> {
    index: u64,
    bytes: usize,
    item: T,
}

impl<T> Thinned<T> {
    /// The last item comes on top of both limits.
    pub fn new(max_items: usize, max_bytes: usize) -> Self {
        Self { kept: Vec::new(), last: None, stride: 1, bytes: 0, max_bytes, max_items }
    }

    /// Whether the item at `index` of the series would be kept for now.
    pub fn wants(&self, index: u64) -> bool {
        index.is_multiple_of(self.stride)
    }

    /// Offers the item at `index`. The first one offered is always kept.
    pub fn offer(&mut self, index: u64, bytes: usize, item: T) {
        self.last = None;
        if !self.wants(index) && !self.kept.is_empty() {
            self.last = Some(item);
            return;
        }
        self.kept.push(Entry { index, bytes, item });
        self.bytes += bytes;
        while self.kept.len() > self.max_items
            || (self.bytes > self.max_bytes && self.kept.len() > 1)
        {
            self.stride *= 2;
            let (first, stride) = (self.kept[0].index, self.stride);
            let dropped =
                |entry: &mut Entry<T>| entry.index != first && !entry.index.is_multiple_of(stride);
            for entry in self.kept.extract_if(.., dropped) {
                self.bytes -= entry.bytes;
                if entry.index == index {
                    self.last = Some(entry.item);
                }
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.kept.iter().map(|entry| &entry.item).chain(&self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thin(indices: std::ops::Range<u64>, max_items: usize, max_bytes: usize) -> Vec<u64> {
        let mut thinned = Thinned::new(max_items, max_bytes);
        indices.for_each(|index| thinned.offer(index, 10, index));
        thinned.iter().copied().collect()
    }

    #[test]
    fn keeps_both_ends_and_even_steps_between() {
        assert_eq!(thin(0..4, 4, 1000), [0, 1, 2, 3]);
        assert_eq!(thin(0..30, 4, 1000), [0, 8, 16, 24, 29]);
        assert_eq!(thin(0..30, 1000, 40), [0, 8, 16, 24, 29]);
        assert_eq!(thin(3..30, 4, 1000), [3, 8, 16, 24, 29]);
    }

    #[test]
    fn items_beyond_the_size_leave_the_first_and_the_last() {
        assert_eq!(thin(0..9, 4, 5), [0, 8]);
    }
}
