//! A grid as a Nav2 map.

use std::io::Write;
use std::path::Path;

use serde_json::json;

use super::{Draft, ReportError};
use crate::density::{Grid, Layout};
use crate::files::GeoOrigin;

/// In the mode `raw`, where a grey is the cell's value. The image goes beside the YAML at `path`.
pub fn write_map(
    path: &Path,
    grid: &Grid,
    geo_origin: Option<GeoOrigin>,
) -> Result<(), ReportError> {
    let [yaml, image] = [path, &path.with_extension("pgm")]
        .map(|it| it.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let [about, mut picture] =
        Draft::begin(&Path::new(".").join(path).with_file_name(""), [&yaml, &image])?;
    let Layout { width, height, resolution, origin } = *grid.layout();
    let mut bytes = format!("P5\n{width} {height}\n255\n").into_bytes();
    bytes.extend(grid.cells().chunks(width).rev().flatten().map(|&cell| cell as u8));
    picture.write_all(&bytes).map_err(ReportError::at(path))?;
    let (image, x, y, yaw) = (json!(image), origin.position.x, origin.position.y, origin.yaw);
    let note = geo_origin
        .map(|it| format!("# In metres east and north of the geo_origin {it}.\n"))
        .unwrap_or_default();
    let text = format!(
        "{note}image: {image}\nmode: raw\nresolution: {resolution:?}\norigin: [{x:?}, {y:?}, {yaw:?}]\nnegate: 0\n\
         occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    );
    Draft::publish(vec![picture, about.holding(&text)?])
}
