//! The CSV files, written as the run goes.

use std::fs::File;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::ReportError;

pub struct Table {
    path: PathBuf,
    writer: csv::Writer<File>,
}

impl Table {
    pub fn create(dir: &Path, name: &str, columns: &[&str]) -> Result<Self, ReportError> {
        let path = dir.join(name);
        let writer = csv::Writer::from_path(&path).map_err(ReportError::at(&path))?;
        let mut table = Self { path, writer };
        table.row(columns)?;
        Ok(table)
    }

    pub fn row(&mut self, fields: impl Serialize) -> Result<(), ReportError> {
        self.writer.serialize(fields).map_err(ReportError::at(&self.path))
    }

    pub fn close(mut self) -> Result<(), ReportError> {
        self.writer.flush().map_err(ReportError::at(&self.path))
    }
}

/// A name that a spreadsheet will not run as a formula. Quotes alone do not prevent that.
pub fn as_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{name}") } else { name.to_owned() }
}
