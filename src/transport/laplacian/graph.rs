//! A weighted graph in compressed rows.

/// Two nodes and the positive weight between them.
pub type Link = (u32, u32, f64);

#[derive(Clone, Debug, Default)]
pub struct Graph {
    row_starts: Vec<u32>,
    neighbours: Vec<u32>,
    weights: Vec<f64>,
    /// The sum of each node's weights: the Laplacian's diagonal.
    pub degrees: Vec<f64>,
}

impl Graph {
    pub fn assign(&mut self, nodes: usize, links: &[Link]) {
        self.row_starts.clear();
        self.row_starts.resize(nodes + 1, 0);
        for &(a, b, _) in links {
            self.row_starts[a as usize] += 1;
            self.row_starts[b as usize] += 1;
        }
        // Each row is filled from its end, which leaves the cursor at its start.
        for node in 0..nodes {
            self.row_starts[node + 1] += self.row_starts[node];
        }
        self.neighbours.resize(2 * links.len(), 0);
        self.weights.resize(2 * links.len(), 0.0);
        self.degrees.clear();
        self.degrees.resize(nodes, 0.0);
        for &(a, b, weight) in links {
            for (node, other) in [(a as usize, b), (b as usize, a)] {
                self.row_starts[node] -= 1;
                let slot = self.row_starts[node] as usize;
                (self.neighbours[slot], self.weights[slot]) = (other, weight);
                self.degrees[node] += weight;
            }
        }
    }

    /// Replaces several links between the same two nodes by one.
    pub fn merge_parallel_links(&mut self) {
        let mut slot_of = vec![usize::MAX; self.len()];
        let mut kept = 0;
        for node in 0..self.len() {
            let row = self.row_starts[node] as usize..self.row_starts[node + 1] as usize;
            let row_start = kept;
            self.row_starts[node] = kept as u32;
            for slot in row {
                let (other, weight) = (self.neighbours[slot], self.weights[slot]);
                if (row_start..kept).contains(&slot_of[other as usize]) {
                    self.weights[slot_of[other as usize]] += weight;
                } else {
                    (self.neighbours[kept], self.weights[kept], slot_of[other as usize]) =
                        (other, weight, kept);
                    kept += 1;
                }
            }
        }
        let nodes = self.len();
        self.row_starts[nodes] = kept as u32;
    }

    pub fn len(&self) -> usize {
        self.degrees.len()
    }

    /// A node's neighbours, each with its weight.
    #[inline]
    pub fn row(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.row_starts[node] as usize..self.row_starts[node + 1] as usize;
        self.neighbours[range.clone()]
            .iter()
            .zip(&self.weights[range])
            .map(|(&other, &weight)| (other as usize, weight))
    }

    /// One entry of L x.
    #[inline]
    pub fn outflow(&self, node: usize, x: &[f64]) -> f64 {
        let here = x[node];
        self.row(node).map(|(other, weight)| weight * (here - x[other])).sum()
    }
}
