//! Tells the format of a recording that another program wrote, and reads it.

use super::csv_record::read_csv_record;
use super::edf::{is_edf, read_edf};
use super::mat::{is_mat, read_mat};
use super::wfdb::{read_wfdb, wfdb_header};
use crate::error::Result;
use crate::recording::columns::{Foreign, Request};
use std::io::Read;
use std::path::Path;

/// The first bytes of a file. There are none for a pipe, since looking into one would use up what it holds.
pub(super) fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        // A file that cannot be read is refused, with the reason, by the reader that is tried last.
        let _ = std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut start));
    }
    start
}

/// But for WFDB, the format is told from the content and not from the name.
pub fn read_foreign(path: &Path, request: &Request) -> Result<Foreign> {
    let start = start_of(path);
    match wfdb_header(path) {
        Some(header) => read_wfdb(&header, request),
        None if is_edf(&start) => read_edf(path, request),
        None if is_mat(&start) => read_mat(path, request),
        None => read_csv_record(path, request),
    }
}
