//! Arrays that lie somewhere in the world, and the files that hold them.

use std::path::PathBuf;
use std::sync::Arc;

use coverage::internal::files;
use coverage::{Layout, Point, Pose};
use numpy::PyArray1;
use numpy::prelude::*;
use pyo3::prelude::*;

use crate::arrays::{self, Array2};
use crate::errors::{invalid, warn};

/// A rectangle of square pixels, placed in the world.
///
/// `values[row, column]` has row 0 at the least y. `resolution` is the side of a pixel in metres.
/// `origin` is the outer corner of `values[0, 0]`: (x, y), or (x, y, yaw) to turn the grid about it.
#[pyclass(module = "proximal_coverage", frozen, subclass)]
pub struct Grid {
    pub layout: Layout,
    /// The pixels, as a read-only array.
    #[pyo3(get)]
    values: Array2,
}

#[pymethods]
impl Grid {
    #[new]
    #[pyo3(signature = (values, resolution, origin=None))]
    fn new(
        values: &Bound<PyAny>,
        resolution: f64,
        origin: Option<&Bound<PyAny>>,
    ) -> PyResult<Self> {
        let (layout, numbers) = place(values, resolution, origin)?;
        Self::of(values.py(), layout, numbers)
    }

    /// The side of a pixel in metres.
    #[getter]
    fn resolution(&self) -> f64 {
        self.layout.resolution
    }

    /// The x, y and yaw of the first pixel's outer corner.
    #[getter]
    fn origin(&self) -> (f64, f64, f64) {
        let Pose { position, yaw } = self.layout.origin;
        (position.x, position.y, yaw)
    }

    /// Left, right, bottom and top before any yaw, for `imshow(values, origin="lower", extent=...)`.
    #[getter]
    fn extent(&self) -> (f64, f64, f64, f64) {
        let low = self.layout.origin.position;
        let high: Point = low + self.layout.size();
        (low.x, high.x, low.y, high.y)
    }

    fn __getnewargs__(&self) -> (&Array2, f64, (f64, f64, f64)) {
        (&self.values, self.resolution(), self.origin())
    }

    fn __repr__(this: &Bound<Self>) -> PyResult<String> {
        let (Layout { width, height, resolution, .. }, origin) =
            (this.get().layout, this.get().origin());
        let class = this.get_type().name()?;
        Ok(format!("<{class} of {height} × {width} pixels of {resolution} m at {origin:?}>"))
    }
}

impl Grid {
    fn of(py: Python, layout: Layout, numbers: Vec<f64>) -> PyResult<Self> {
        let values = PyArray1::from_vec(py, numbers).reshape([layout.height, layout.width])?;
        values.call_method1("setflags", (false,))?;
        Ok(Self { layout, values: values.unbind() })
    }

    /// A ROS grid, with the `value` of each cell.
    pub fn from_cells(py: Python, grid: &coverage::Grid, value: fn(i8) -> f64) -> PyResult<Self> {
        Self::of(py, *grid.layout(), grid.cells().iter().copied().map(value).collect())
    }

    pub fn numbers(&self, py: Python) -> PyResult<Vec<f64>> {
        // Python can change even a read-only array's type in place, so this is input like any other.
        Ok(arrays::read(self.values.bind(py), "values", "(rows, columns)", |_| true)?.1)
    }
}

/// Takes a ROS grid's 0 to 100 to 0 to 1, and its −1 to 0.
pub fn share(cell: i8) -> f64 {
    f64::from(cell.max(0)) / 100.0
}

fn place(
    values: &Bound<PyAny>,
    resolution: f64,
    origin: Option<&Bound<PyAny>>,
) -> PyResult<(Layout, Vec<f64>)> {
    let read = |it| arrays::read(it, "origin", "(x, y) or (x, y, yaw)", |it| matches!(it, [2 | 3]));
    let (_, mut corner) = origin.map(read).transpose()?.unwrap_or_default();
    corner.resize(3, 0.0);
    let origin = Pose::new(corner[0], corner[1], corner[2]);
    let (shape, numbers) = arrays::read(values, "values", "(rows, columns)", |it| it.len() == 2)?;
    let layout = Layout { width: shape[1], height: shape[0], resolution, origin };
    layout.check().map_err(invalid)?;
    Ok((layout, numbers))
}

/// A grid of what to cover: the density of mass 1 in proportion to `values`.
///
/// The values must be finite, none below zero and some above. The density is constant on each pixel.
#[pyclass(module = "proximal_coverage", frozen, extends = Grid)]
pub struct Density(pub coverage::Density);

#[pymethods]
impl Density {
    #[new]
    #[pyo3(signature = (values, resolution, origin=None))]
    fn new(
        values: &Bound<PyAny>,
        resolution: f64,
        origin: Option<&Bound<PyAny>>,
    ) -> PyResult<PyClassInitializer<Self>> {
        let (layout, numbers) = place(values, resolution, origin)?;
        Self::of(values.py(), layout, numbers)
    }
}

impl Density {
    fn of(py: Python, layout: Layout, weights: Vec<f64>) -> PyResult<PyClassInitializer<Self>> {
        let density = py.detach(|| coverage::Density::new(layout, &weights)).map_err(invalid)?;
        Ok(PyClassInitializer::from(Grid::of(py, layout, weights)?).add_subclass(Self(density)))
    }

    pub fn from_cells(py: Python, grid: &coverage::Grid) -> PyResult<Py<Self>> {
        Py::new(
            py,
            Self::of(py, *grid.layout(), grid.cells().iter().copied().map(share).collect())?,
        )
    }
}

/// A grid of where robots can drive: `values` is true, or 1, in a wall and false, or 0, elsewhere.
///
/// All that lies outside the grid counts as a wall.
#[pyclass(module = "proximal_coverage", frozen, extends = Grid)]
pub struct FloorPlan(pub Arc<coverage::FloorPlan>);

#[pymethods]
impl FloorPlan {
    #[new]
    #[pyo3(signature = (values, resolution, origin=None))]
    fn new(
        values: &Bound<PyAny>,
        resolution: f64,
        origin: Option<&Bound<PyAny>>,
    ) -> PyResult<PyClassInitializer<Self>> {
        let (layout, walls) = place(values, resolution, origin)?;
        if let Some(value) = walls.iter().find(|it| ![0.0, 1.0].contains(it)) {
            return Err(invalid(format!(
                "a pixel has the value {value}: give true for walls and false for floor, as \
                 `(grid < 0) | (grid >= 50)` does for an occupancy grid"
            )));
        }
        let cells = walls.into_iter().map(|wall| 100 * wall as i8).collect();
        Self::of(values.py(), coverage::Grid::new(layout, cells).map_err(invalid)?)
    }

    /// The density that covers the floor evenly.
    fn free_space(&self, py: Python) -> PyResult<Py<Density>> {
        Density::from_cells(py, &self.0.free_space())
    }
}

impl FloorPlan {
    fn of(py: Python, grid: coverage::Grid) -> PyResult<PyClassInitializer<Self>> {
        let plan = py.detach(|| coverage::FloorPlan::new(grid)).map_err(invalid)?;
        let walls = Grid::from_cells(py, &plan.free_space(), |free| 1.0 - share(free))?;
        Ok(PyClassInitializer::from(walls).add_subclass(Self(Arc::new(plan))))
    }
}

/// Reads a target as `proxcov` does: a Nav2 map, a YAML of Gaussians and polygons, GeoJSON or a CSV.
///
/// Its values run from 0 to 1 in steps of 0.01. What is doubtful in the file gives a warning.
/// Polygons with no size of their own are drawn `on` that grid.
#[pyfunction]
#[pyo3(signature = (path, *, on=None))]
pub fn read_target(py: Python, path: PathBuf, on: Option<&Grid>) -> PyResult<Py<Density>> {
    let loaded = py.detach(|| reader(on).target(&path)).map_err(invalid)?;
    warn(py, loaded.warnings)?;
    Density::from_cells(py, &loaded.value)
}

/// Reads a Nav2 or MovingAI map. Its occupied and its unknown pixels are walls. Polygons are the floor.
#[pyfunction]
pub fn read_floor_plan(py: Python, path: PathBuf) -> PyResult<Py<FloorPlan>> {
    let loaded = py.detach(|| files::read_floor_plan(&path)).map_err(invalid)?;
    warn(py, loaded.warnings)?;
    Py::new(py, FloorPlan::of(py, loaded.value)?)
}

/// Reads zones for a `Target`'s `keepout` or `no_parking`: a Nav2 mask, or polygons drawn `on` a grid.
#[pyfunction]
#[pyo3(signature = (path, *, on=None))]
pub fn read_mask(py: Python, path: PathBuf, on: Option<&Grid>) -> PyResult<Py<FloorPlan>> {
    let loaded = py.detach(|| reader(on).mask(&path)).map_err(invalid)?;
    warn(py, loaded.warnings)?;
    Py::new(py, FloorPlan::of(py, loaded.value)?)
}

fn reader(on: Option<&Grid>) -> files::Reader {
    files::Reader { floor: on.map(|grid| grid.layout), ..files::Reader::default() }
}
