//! The planning grid: a coarse graph of the places where a robot fits.
//!
//! The floor is cut into square blocks, and each connected piece of a block is a node. Nodes are
//! linked where their pixels touch, so at any block size thin walls stay closed and doors open.

use std::collections::{BTreeMap, VecDeque};
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::atomic::AtomicU8;
use std::sync::{Mutex, OnceLock};

use super::plan::Clearance;
use super::regions::Regions;
use super::tree::KnownPaths;
use crate::density::{Layout, Point, Vector};

/// Blocks are sized to give about this many nodes, and up to ten times as many on a large floor.
const NODES: f64 = 3000.0;

/// In metres. A larger block would often hold a bend.
const LARGEST_BLOCK: f64 = 0.75;

const NO_NODE: u32 = u32::MAX;

/// The least slack where the robot fits, and where it lacks under a pixel.
pub(super) const FITS: u8 = 2;
pub(super) const GRAZES: u8 = 1;

pub struct Roadmap {
    radius: f64,
    layout: Layout,
    /// A block's side in pixels.
    block: usize,
    /// The pixels that the robot has to spare at each pixel, plus `FITS`.
    slack: Vec<u8>,
    /// The node that serves each pixel, the strip along the walls included.
    node_of: Vec<u32>,
    pub(super) nodes: Vec<Node>,
    regions: Regions,
    pub(super) known_paths: Mutex<KnownPaths>,
    /// For each area that has been asked about, the widest gap out of it.
    pub(super) known_gaps: Mutex<BTreeMap<usize, Option<(Point, f64)>>>,
}

pub(super) struct Node {
    pub pixels: Point,
    pub world: Point,
    /// The way to where the robot just clears the nearest wall, cut to the side of a block.
    pub to_wall: Vector,
    pub links: Vec<u32>,
    /// Nodes of one area can reach each other.
    pub area: u32,
    /// What is known of the nodes in sight, once a path has bent here.
    pub view: OnceLock<Box<[AtomicU8]>>,
}

impl Roadmap {
    pub(super) fn new(clearance: &Clearance, radius: f64) -> Self {
        let layout = clearance.layout;
        // At least a pixel from any wall, so that no line slips between two that touch at a corner.
        let needed = (radius / layout.resolution + 0.5).max(1.5) as f32;
        let slack: Vec<u8> =
            clearance.pixels.iter().map(|&room| (room - needed + f32::from(FITS)) as u8).collect();
        let side = (slack.iter().filter(|&&slack| slack >= FITS).count() as f64 / NODES).sqrt();
        let block = side.min(LARGEST_BLOCK / layout.resolution).max(side / 10_f64.sqrt());
        // Nor need a block be much smaller than the robot.
        let block = block.max(0.7 * radius / layout.resolution).round().max(1.0) as usize;
        let node_of = vec![NO_NODE; slack.len()];
        let mut roadmap = Self {
            radius,
            layout,
            block,
            slack,
            node_of,
            nodes: Vec::new(),
            regions: Regions::default(),
            known_paths: Mutex::default(),
            known_gaps: Mutex::default(),
        };
        roadmap.find_nodes();
        roadmap.link_nodes();
        roadmap.label_areas();
        roadmap.regions = Regions::new(&roadmap);
        roadmap.find_walls(&clearance.pixels);
        // A corner of a room lies √2 radii from the robot, which is two radii in steps along the axes.
        roadmap.serve_margins(&clearance.pixels, 2 * needed.ceil() as usize + 1);
        roadmap
    }

    fn centre(&self, pixel: usize) -> Point {
        Point::new(
            (pixel % self.layout.width) as f64 + 0.5,
            (pixel / self.layout.width) as f64 + 0.5,
        )
    }

    fn add_node(&mut self, pixels: Point) -> u32 {
        self.nodes.push(Node {
            pixels,
            world: self.layout.to_world(pixels),
            to_wall: Vector::zeros(),
            links: Vec::new(),
            area: NO_NODE,
            view: OnceLock::new(),
        });
        self.nodes.len() as u32 - 1
    }

    fn find_nodes(&mut self) {
        let (width, block) = (self.layout.width, self.block);
        let mut piece: Vec<(usize, usize)> = Vec::new();
        for seed in 0..self.slack.len() {
            if self.slack[seed] < FITS || self.node_of[seed] != NO_NODE {
                continue;
            }
            let (x, y, node) = (seed % width, seed / width, self.nodes.len() as u32);
            let (columns, rows) =
                (x - x % block..x - x % block + block, y - y % block..y - y % block + block);
            piece.clear();
            piece.push((x, y));
            self.node_of[seed] = node;
            let mut visited = 0;
            while let Some(&(x, y)) = piece.get(visited) {
                visited += 1;
                // The robot fits on no pixel of the border, so all four neighbours exist.
                for (x, y) in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
                    let pixel = y * width + x;
                    if columns.contains(&x)
                        && rows.contains(&y)
                        && self.slack[pixel] >= FITS
                        && self.node_of[pixel] == NO_NODE
                    {
                        self.node_of[pixel] = node;
                        piece.push((x, y));
                    }
                }
            }
            // Near the middle of the piece, but off the walls: routes bend at nodes.
            let as_vector = |&(x, y): &(usize, usize)| Vector::new(x as f64, y as f64);
            let middle = piece.iter().map(as_vector).sum::<Vector>() / piece.len() as f64;
            let merit = |at: &(usize, usize)| {
                2.0 * f64::from(self.slack[at.1 * width + at.0].min(FITS + 2))
                    - (as_vector(at) - middle).norm()
            };
            let best = piece.iter().map(|at| (merit(at), at)).max_by(|a, b| a.0.total_cmp(&b.0));
            self.add_node(self.centre(best.map_or(seed, |(_, (x, y))| y * width + x)));
        }
    }

    fn link_nodes(&mut self) {
        // For each pair of nodes that touch, the roomiest pixel between them.
        let mut gates: BTreeMap<(u32, u32), usize> = BTreeMap::new();
        for (pixel, &node) in self.node_of.iter().enumerate().filter(|(_, node)| **node != NO_NODE)
        {
            for other in [1, self.layout.width].map(|step| self.node_of[pixel + step]) {
                if other != node && other != NO_NODE {
                    let gate = gates.entry((node, other)).or_insert(pixel);
                    *gate = std::cmp::max_by_key(pixel, *gate, |&pixel| self.slack[pixel]);
                }
            }
        }
        for ((a, b), gate) in gates {
            let mut chain = vec![a, b];
            if !self.sees_in_pixels(
                self.nodes[a as usize].pixels,
                self.nodes[b as usize].pixels,
                FITS,
            ) {
                chain.insert(1, self.add_node(self.centre(gate)));
            }
            for pair in chain.windows(2) {
                self.nodes[pair[0] as usize].links.push(pair[1]);
                self.nodes[pair[1] as usize].links.push(pair[0]);
            }
        }
    }

    fn label_areas(&mut self) {
        let mut areas = 0;
        for seed in 0..self.nodes.len() {
            if self.nodes[seed].area == NO_NODE {
                let mut pending = vec![seed as u32];
                while let Some(node) = pending.pop().map(|node| &mut self.nodes[node as usize]) {
                    if node.area == NO_NODE {
                        node.area = areas;
                        pending.extend(&node.links);
                    }
                }
                areas += 1;
            }
        }
    }

    /// Down the slope of the clearance, which is level midway between two walls.
    fn find_walls(&mut self, clearance: &[f32]) {
        let (layout, block) = (self.layout, self.block_size());
        for node in &mut self.nodes {
            let pixel = node.pixels.y as usize * layout.width + node.pixels.x as usize;
            let rise =
                |step: usize| f64::from(clearance[pixel + step] - clearance[pixel - step]) / 2.0;
            // Paths bend round the corners of pixels.
            let spare =
                (f64::from(clearance[pixel]) - FRAC_1_SQRT_2) * layout.resolution - self.radius;
            let slope = layout.origin.rotation() * Vector::new(rise(1), rise(layout.width));
            node.to_wall = -slope.cap_magnitude(1.0) * spare.clamp(0.0, block);
        }
    }

    /// Gives the free pixels within `steps` of a node to that node.
    fn serve_margins(&mut self, clearance: &[f32], steps: usize) {
        let (width, height) = (self.layout.width, self.layout.height);
        let at_rim =
            (0..self.slack.len()).filter(|&pixel| (FITS..=FITS + 1).contains(&self.slack[pixel]));
        let mut pending: VecDeque<(usize, usize)> = at_rim.map(|pixel| (pixel, 0)).collect();
        while let Some((pixel, taken)) = pending.pop_front().filter(|&(_, taken)| taken < steps) {
            let (x, y) = (pixel % width, pixel / width);
            for (x, y) in [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))] {
                if x < width
                    && y < height
                    && clearance[y * width + x] > 0.0
                    && self.node_of[y * width + x] == NO_NODE
                {
                    self.node_of[y * width + x] = self.node_of[pixel];
                    pending.push_back((y * width + x, taken + 1));
                }
            }
        }
    }

    pub(super) fn radius(&self) -> f64 {
        self.radius
    }

    /// The width of a gap that is open, however it lies on the pixels.
    pub fn least_gap(&self) -> f64 {
        2.0 * self.radius + 2.0 * self.layout.resolution
    }

    /// The floor in pixels.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The side of a block in metres: the scale of the roadmap's errors.
    pub fn block_size(&self) -> f64 {
        self.block as f64 * self.layout.resolution
    }

    pub fn regions(&self) -> &Regions {
        &self.regions
    }

    /// The column and row of a node's block.
    pub fn place(&self, node: usize) -> [usize; 2] {
        self.nodes[node].pixels.coords.map(|pixel| pixel as usize / self.block).into()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// A node's place, and the number of its connected area.
    pub fn node(&self, node: usize) -> (Point, usize) {
        (self.nodes[node].world, self.nodes[node].area as usize)
    }

    /// The nodes that a node is linked to.
    pub fn links(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes[node].links.iter().map(|&other| other as usize)
    }

    /// The node that serves a point given in pixels, if a robot can get next to it.
    #[inline]
    pub fn node_serving(&self, pixels: Point) -> Option<usize> {
        let node = self.node_of[self.layout.index(pixels)?];
        (node != NO_NODE).then_some(node as usize)
    }

    fn slack_at(&self, pixels: Point) -> u8 {
        self.layout.index(pixels).map_or(0, |index| self.slack[index])
    }

    /// The node at `point`, if the robot fits there.
    pub fn node_at(&self, point: Point) -> Option<usize> {
        let pixels = self.layout.to_pixels(point);
        self.node_serving(pixels).filter(|_| self.slack_at(pixels) >= FITS)
    }

    /// The nearest place where the robot fits, and its node. `None` if it fits nowhere.
    pub fn enter(&self, point: Point) -> Option<(Point, usize)> {
        if let Some(node) = self.node_at(point) {
            return Some((point, node));
        }
        let pixels = self.layout.to_pixels(point);
        let served_by = self.node_serving(pixels);
        // On free ground, stay on this side of the wall.
        let is_open = |place: &Point| {
            let is_same_area = |node: usize| {
                served_by.is_none_or(|own| self.nodes[own].area == self.nodes[node].area)
            };
            self.slack_at(*place) >= FITS && self.node_serving(*place).is_some_and(is_same_area)
        };
        let reach = (3.0 * self.radius / self.layout.resolution).clamp(4.0, 64.0) as i32;
        let around = (-reach..=reach)
            .flat_map(|y| (-reach..=reach).map(move |x| Vector::new(f64::from(x), f64::from(y))));
        let nearer = |a: &Point, b: &Point| {
            (a - pixels).norm_squared().total_cmp(&(b - pixels).norm_squared())
        };
        let nearest = (around
            .map(|step| pixels.map(|c| c.floor() + 0.5) + step)
            .filter(is_open)
            .min_by(nearer))
        .or_else(|| self.nodes.iter().map(|node| node.pixels).min_by(nearer))?;
        Some((self.layout.to_world(nearest), self.node_serving(nearest)?))
    }

    /// Whether the robot fits all along the straight line, to within a pixel.
    ///
    /// That leniency keeps a path in sight for a robot that follows it only roughly.
    pub fn sees(&self, from: Point, to: Point) -> bool {
        self.sees_in_pixels(self.layout.to_pixels(from), self.layout.to_pixels(to), GRAZES)
    }

    pub(super) fn sees_in_pixels(&self, from: Point, to: Point, least: u8) -> bool {
        let length = (to - from).norm();
        let direction = (to - from) / length;
        let mut along = 0.0;
        while along < length {
            match self.slack_at(from + direction * along) {
                slack if slack < least => return false,
                slack => along += f64::from((slack - least).max(1)),
            }
        }
        true
    }
}

impl std::fmt::Debug for Roadmap {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Roadmap").field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}
