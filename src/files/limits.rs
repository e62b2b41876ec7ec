//! Sizes past which a file is refused. `docs/files.md` states them.

pub const MEBIBYTE: u64 = 1 << 20;

pub const YAML_BYTES: u64 = 8 * MEBIBYTE;
pub const YAML_DEPTH: usize = 32;
/// Counted with aliases written out.
pub const YAML_VALUES: usize = 1_000_000;

pub const CSV_BYTES: u64 = 128 * MEBIBYTE;
pub const CSV_ROWS: usize = 5_000_000;
pub const CSV_COLUMNS: usize = 10_000;
/// Lines that are not blank, above the header.
pub const TITLE_LINES: usize = 100;

/// Metres from the origin of latitudes and longitudes. Lengths there come out 0.3 % short.
pub const GEO_REACH: f64 = 500e3;

/// The corners of all polygons of a GeoJSON file together.
pub const GEO_CORNERS: usize = 1_000_000;

/// Room for the largest grid as a 16-bit text PGM.
pub const IMAGE_BYTES: u64 = 512 * MEBIBYTE;

/// Pixels visited in drawing all the shapes of a mixture.
pub const MIXTURE_WORK: usize = 1 << 30;
