//! Files that we know but do not read, and how to convert each.

use super::error::{Outcome, refuse};

const AS_CSV: &str = "save its points as a CSV with the columns x and y";
const BY_OGR: &str = "convert it with ogr2ogr -f GeoJSON";
const BY_GDAL: &str = "convert it with gdal_translate -of XYZ, below a line 'x y weight'";
const FLOOR: &str =
    "copy the two axes that lie on the floor to a CSV, headed with their unit as in x (mm),y (mm)";
const IN_YAML: &str = "give the Nav2 YAML that names it, with its resolution and origin";

/// The first bytes, what they show the file to be, and the remedy.
const BINARY: [(&[u8], &str, &str); 16] = [
    (b"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt('target.csv', numpy.load(FILE))"),
    (b"MATLAB ", "a MATLAB MAT-file", "write its matrix with writematrix(A, 'target.csv')"),
    (
        b"PK\x03\x04",
        "a workbook or another zip archive, such as .xlsx or .npz",
        "save its table as CSV",
    ),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", "save its table as CSV"),
    (b"\x1f\x8b", "a gzip archive", "unpack it with gunzip"),
    (b"PAR1", "a Parquet table", "write it with pandas.read_parquet(FILE).to_csv('target.csv')"),
    (b"\x89HDF", "an HDF5 or NetCDF file", BY_GDAL),
    (b"CDF\x01", "a NetCDF file", BY_GDAL),
    (b"\0\0\x27\x0a", "a shapefile", BY_OGR),
    (b"\x02\x50", "a C3D motion capture", FLOOR),
    (b"\x89MCAP", "a bag", "give it to proxcov replay"),
    (b"\x89PNG", "a PNG image", IN_YAML),
    (b"\xff\xd8\xff", "a JPEG image", IN_YAML),
    (b"II*\0", "a TIFF image", IN_YAML),
    (b"MM\0*", "a TIFF image", IN_YAML),
    (b"%PDF", "a PDF", "export the plan as a PNG, and name that in a Nav2 YAML"),
];

/// The same by words near the start, in lower case and with single spaces for separators.
const TEXT: [(&str, &str, &str); 12] = [
    (
        "\nformat version 1.",
        "an OptiTrack Motive export, in which Y is up unless set otherwise",
        FLOOR,
    ),
    ("\nframe sub frame ", "a Vicon export, usually in millimetres", FLOOR),
    ("\nno_of_frames ", "a Qualisys export, usually in millimetres", FLOOR),
    ("\npathfiletype ", "a TRC motion capture", FLOOR),
    ("\nncols ", "an ESRI ASCII grid", BY_GDAL),
    ("<gpx ", "a GPX track", BY_OGR),
    ("<kml ", "a KML file", BY_OGR),
    ("<sdf ", "a Gazebo world", "map it with SLAM, and give the Nav2 YAML"),
    ("\nfields x y z ", "a PCD point cloud", AS_CSV),
    ("\nply \nformat ", "a PLY mesh or point cloud", AS_CSV),
    ("\nnode_coord_section ", "a TSPLIB problem", "keep the rows of nodes, below a line 'id x y'"),
    (
        "\nversion 1 \n0 ",
        "a MovingAI scenario",
        "copy its starts to a CSV, as x = column + 0.5 and y = height − row − 0.5",
    ),
];

/// Refuses a file whose first bytes, or the `text` that they decode to, show it to be one of these.
pub(super) fn check(bytes: &[u8], text: &str) -> Outcome<()> {
    let mut words = String::from("\n");
    // A comment may well say where a converted file came from.
    for line in text.to_lowercase().lines().filter(|line| !line.trim_start().starts_with('#')) {
        words.extend(
            line.split([',', ';', '|', '\t', ' ', '"', ':'])
                .filter(|w| !w.is_empty())
                .flat_map(|w| [w, " "]),
        );
        words.push('\n');
    }
    let binary =
        BINARY.iter().find(|(mark, ..)| bytes.starts_with(mark)).map(|(_, kind, way)| (kind, way));
    let text =
        TEXT.iter().find(|(mark, ..)| words.contains(mark)).map(|(_, kind, way)| (kind, way));
    match binary.or(text) {
        Some((kind, way)) => refuse!("this is {kind}: {way}"),
        None => Ok(()),
    }
}
