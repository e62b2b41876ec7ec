//! What a fleet should cover, and among which walls.

mod distance;
mod parking;
mod places;
mod sources;
mod survey;

use std::sync::{Arc, OnceLock};

pub use places::Places;
pub use sources::{Layer, Refusal, Sources};
pub use survey::{Scores, Survey, Surveyor};

use crate::density::{Density, Grid, GridError, Point};
use crate::floor::{FloorPlan, Walls};

/// What a fleet should cover, and the frame that it is given in.
#[derive(Debug)]
#[non_exhaustive]
pub struct Target {
    /// The ROS frame.
    pub frame: String,
    /// The grid as it was received.
    pub grid: Grid,
    /// The grid, scaled to mass 1.
    pub density: Density,
    /// The walls that the robots work among, or `None` on open ground.
    pub floor_plan: Option<Arc<FloorPlan>>,
    /// A keepout mask, and the floor that it leaves.
    keepout: Option<Arc<(Grid, FloorPlan)>>,
    no_parking: Option<Arc<Grid>>,
    in_walls: OnceLock<f64>,
}

impl Target {
    /// A target on open ground. It tabulates the grid, at a cost that follows its pixels.
    pub fn new(frame: impl Into<String>, grid: Grid) -> Result<Self, GridError> {
        Ok(Self {
            frame: frame.into(),
            density: Density::from_grid(&grid)?,
            grid,
            floor_plan: None,
            keepout: None,
            no_parking: None,
            in_walls: OnceLock::new(),
        })
    }

    /// The same target on a floor plan in its frame. The two grids may differ in every way.
    pub fn on(self, floor_plan: Option<Arc<FloorPlan>>) -> Self {
        let mut target = Self { floor_plan, in_walls: OnceLock::new(), ..self };
        if let Some(old) = &target.keepout {
            target.keepout =
                Some(target.draw_keepout(old.0.clone()).unwrap_or_else(|_| old.clone()));
        }
        target
    }

    /// The same target with a Nav2 keepout mask in its frame. Robots stay out of its zones, and
    /// serve what lies in them from outside. It costs least after [`Self::on`].
    pub fn avoiding(self, mask: Grid) -> Result<Self, GridError> {
        Ok(Self { keepout: Some(self.draw_keepout(mask)?), ..self })
    }

    /// Another grid over the same ground, with these walls and keepout zones.
    #[doc(hidden)]
    pub fn with_grid(&self, grid: Grid) -> Result<Self, GridError> {
        let (floor_plan, keepout) = (self.floor_plan.clone(), self.keepout.clone());
        Ok(Self {
            floor_plan,
            keepout,
            no_parking: self.no_parking.clone(),
            ..Self::new(&self.frame, grid)?
        })
    }

    fn draw_keepout(&self, mask: Grid) -> Result<Arc<(Grid, FloorPlan)>, GridError> {
        let floor = self.mapped_walls().with_keepout(&mask)?;
        Ok(Arc::new((mask, floor)))
    }

    /// The keepout mask as it was received.
    pub fn keepout(&self) -> Option<&Grid> {
        Some(&self.keepout.as_ref()?.0)
    }

    pub(crate) fn keepout_floor(&self) -> Option<&FloorPlan> {
        Some(&self.keepout.as_ref()?.1)
    }

    /// The share that lies in the walls of the floor plan, or off it.
    pub(crate) fn share_in_walls(&self) -> f64 {
        let Some(plan) = &self.floor_plan else { return 0.0 };
        // Sampled on the finer of the two grids.
        let grids = [self.grid.layout(), plan.grid().layout()];
        let (own, fine) = (grids[0], grids[usize::from(grids[1].resolution < grids[0].resolution)]);
        let on_floor = |pixel: usize| {
            let (x, y) = ((pixel % fine.width) as f64, (pixel / fine.width) as f64);
            let at = Some(fine.to_world(Point::new(x + 0.5, y + 0.5)))
                .filter(|at| !plan.is_wall(*at))?;
            Some(f64::from(self.grid.cells()[own.index(own.to_pixels(at))?].max(0)))
        };
        *self.in_walls.get_or_init(|| {
            let total: f64 = self.grid.cells().iter().map(|cell| f64::from(*cell.max(&0))).sum();
            let free: f64 = (0..fine.width * fine.height).filter_map(on_floor).sum();
            1.0 - free * (fine.resolution / own.resolution).powi(2) / total
        })
    }

    /// What bounds the driving.
    pub(crate) fn walls(&self) -> Walls<'_> {
        self.keepout_floor().map_or_else(|| self.mapped_walls(), Walls::Plan)
    }

    fn mapped_walls(&self) -> Walls<'_> {
        self.floor_plan.as_deref().map_or(Walls::Sides(self.grid.layout()), Walls::Plan)
    }

    /// Whether the two ask the same of a fleet.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let has_same_walls = match (&self.floor_plan, &other.floor_plan) {
            (Some(ours), Some(theirs)) => {
                Arc::ptr_eq(ours, theirs) || ours.is_drawn_by(theirs.grid())
            }
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        self.has_weights_of(other)
            && has_same_walls
            && self.keepout() == other.keepout()
            && self.no_parking == other.no_parking
    }

    /// Whether the two differ at most in their walls and keepout zones.
    pub(crate) fn has_aim_of(&self, other: &Self) -> bool {
        let is_even = |it: &Self| it.floor_plan.iter().any(|plan| plan.free_space() == it.grid);
        self.has_weights_of(other) || (is_even(self) && is_even(other))
    }

    /// An embedder may put a density in place that is finer than the grid's 0 to 100.
    fn has_weights_of(&self, other: &Self) -> bool {
        self.grid == other.grid && self.density.fingerprint() == other.density.fingerprint()
    }
}

/// ROS's custom names the frame of a grid that has none.
pub fn grid_frame(frame: &str) -> &str {
    Some(frame.trim_matches('/')).filter(|frame| !frame.is_empty()).unwrap_or("map")
}
