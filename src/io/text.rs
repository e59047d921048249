//! Reads users' text files, however they were saved.

use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

pub const LARGEST_FILE_MIB: u64 = 32;
/// Its tree takes a hundred times as much memory.
const LARGEST_SCENARIO_MIB: u64 = 8;

/// The text, with every kind of line end as `\n`. What is not Unicode is taken as Windows-1252.
pub fn read_text(path: &Path) -> Result<String> {
    read_text_up_to(path, LARGEST_FILE_MIB)
}

pub fn read_text_up_to(path: &Path, largest_mib: u64) -> Result<String> {
    Ok(decode(path, largest_mib)?.0)
}

/// A code page cannot be told, so one may touch only the comments: names and paths must be right.
pub fn read_toml(path: &Path) -> Result<String> {
    let (text, is_guessed) = decode(path, LARGEST_SCENARIO_MIB)?;
    let is_touched = |line: &str| {
        let (code, comment) = line.split_once('#').unwrap_or((line, ""));
        let is_in_a_string = ['"', '\''].iter().any(|&quote| code.matches(quote).count() % 2 == 1);
        !code.is_ascii() || (is_in_a_string && !comment.is_ascii())
    };
    match is_guessed.then(|| text.lines().position(is_touched)).flatten() {
        Some(index) => Err(not_text(path, index + 1, UTF_8)),
        None => Ok(text),
    }
}

fn not_text(path: &Path, line: usize, encoding: &'static Encoding) -> Error {
    Error::Input(format!(
        "{}:{line}: this is not {} text. Save the file as UTF-8",
        path.display(),
        encoding.name()
    ))
}

/// And whether its code page was guessed. UTF-8 is held once, however long it is.
fn decode(path: &Path, largest_mib: u64) -> Result<(String, bool)> {
    let refuse = |reason: String| Error::Input(format!("{}: {reason}", path.display()));
    let mut bytes = Vec::new();
    let largest = largest_mib << 20;
    let length = std::fs::metadata(path).map_or(0, |metadata| metadata.len());
    if length <= largest {
        bytes.reserve_exact(length as usize);
        std::fs::File::open(path)
            .and_then(|file| file.take(largest + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(format!("cannot be read: {error}")))?;
    }
    if length.max(bytes.len() as u64) > largest {
        return Err(refuse(format!("is larger than the limit of {largest_mib} MiB")));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(refuse(
            "is an archive or an older kind of workbook, and not text. Save a table as CSV or .xlsx"
                .to_owned(),
        ));
    }
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(refuse("is in UTF-32. Save it as UTF-8".to_owned()));
    }
    // Without its mark, UTF-16 shows by a zero in most of its pairs. A stray zero from a serial port does not.
    let has_zeros_at = |half: usize| {
        let pairs = || bytes.chunks_exact(2).take(256);
        2 * pairs().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count() > pairs().count()
    };
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(half, _)| has_zeros_at(half));
    let (encoding, mark_length) =
        Encoding::for_bom(&bytes).unwrap_or((unmarked.map_or(UTF_8, |(_, encoding)| encoding), 0));
    bytes.drain(..mark_length);
    if encoding == UTF_8 {
        unify_line_ends(&mut bytes);
        return Ok(match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(), true),
        });
    }
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes);
    if is_malformed {
        let line = text.split('\u{fffd}').next().map_or(0, |before| before.matches('\n').count()) + 1;
        return Err(not_text(path, line, encoding));
    }
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), false))
}

fn unify_line_ends(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let mut follows_return = false;
    bytes.retain_mut(|byte| {
        let is_second_half = follows_return && *byte == b'\n';
        follows_return = *byte == b'\r';
        *byte = if follows_return { b'\n' } else { *byte };
        !is_second_half
    });
}
