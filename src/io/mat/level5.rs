//! MATLAB's Level 5 format, which `save` writes with `-v6` and by default. Each element is a type, a length and its bytes.
//!
//! The crates that read it skip structures, in which recordings are often kept, and put no bound on what they unpack.

use super::{Parsed, Variable};
use std::io::Read;

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const CELL_CLASS: u32 = 1;
const STRUCTURE_CLASS: u32 = 2;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;
const DEEPEST: usize = 16;
const MOST_VARIABLES: usize = 100_000;
const DAMAGED: &str = "it is cut short or damaged";

struct Element<'a> {
    kind: u32,
    bytes: &'a [u8],
}

struct Parser {
    is_big_endian: bool,
    /// What may still be unpacked, or be taken by numbers.
    bytes_left: u64,
    largest_bytes: u64,
    variables: Vec<Variable>,
}

/// Every real matrix in the file, with those inside structures and cells.
pub fn variables(file: &[u8], largest_bytes: u64) -> Parsed<Vec<Variable>> {
    let (header, mut rest) = file.split_at_checked(HEADER_BYTES).ok_or(DAMAGED)?;
    let mut parser = Parser {
        is_big_endian: header.ends_with(b"MI"),
        bytes_left: largest_bytes,
        largest_bytes,
        variables: Vec::new(),
    };
    while !rest.is_empty() {
        let element = parser.next(&mut rest)?;
        if element.kind == COMPRESSED {
            let unpacked = parser.unpack(element.bytes)?;
            let inner = parser.next(&mut &unpacked[..])?;
            parser.read_matrix(&inner, None, 0)?;
        } else {
            parser.read_matrix(&element, None, 0)?;
        }
    }
    Ok(parser.variables)
}

impl Parser {
    fn spend(&mut self, bytes: usize) -> Parsed<()> {
        let too_large = || format!("it unpacks to more than the limit of {} MiB", self.largest_bytes >> 20);
        self.bytes_left = self.bytes_left.checked_sub(bytes as u64).ok_or_else(too_large)?;
        Ok(())
    }

    /// The one element within says how long it is, so one that is too large is refused before it is unpacked.
    fn unpack(&mut self, packed: &[u8]) -> Parsed<Vec<u8>> {
        let mut decoder = flate2::read::ZlibDecoder::new(packed);
        let mut unpacked = vec![0; 8];
        decoder.read_exact(&mut unpacked).map_err(|_| DAMAGED)?;
        let length = u32::from_le_bytes(self.little_endian(&unpacked[4..]));
        self.spend(length as usize)?;
        // Reading past the element and its padding reaches the stream's checksum.
        decoder.take(u64::from(length) + 8).read_to_end(&mut unpacked).map_err(|_| DAMAGED)?;
        Ok(unpacked)
    }

    fn little_endian<const N: usize>(&self, bytes: &[u8]) -> [u8; N] {
        std::array::from_fn(|at| bytes[if self.is_big_endian { N - 1 - at } else { at }])
    }

    fn next<'a>(&self, rest: &mut &'a [u8]) -> Parsed<Element<'a>> {
        let (tag, after) = rest.split_at_checked(8).ok_or(DAMAGED)?;
        let kind = u32::from_le_bytes(self.little_endian(tag));
        // Up to four bytes are packed into the tag, whose upper half then holds their number.
        if kind >> 16 != 0 {
            *rest = after;
            return Ok(Element {
                kind: kind & 0xffff,
                bytes: tag[4..].get(..kind as usize >> 16).ok_or(DAMAGED)?,
            });
        }
        let length = u32::from_le_bytes(self.little_endian(&tag[4..])) as usize;
        let padded = if kind == COMPRESSED { length } else { length.next_multiple_of(8) };
        *rest = after.get(padded..).unwrap_or_default();
        Ok(Element { kind, bytes: after.get(..length).ok_or(DAMAGED)? })
    }

    /// MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
    fn numbers(&mut self, element: &Element) -> Parsed<Vec<f64>> {
        type Convert = fn(&Parser, &[u8]) -> f64;
        let (width, convert): (usize, Convert) = match element.kind {
            1 => (1, |_, bytes| f64::from(bytes[0] as i8)),
            2 => (1, |_, bytes| f64::from(bytes[0])),
            3 => (2, |parser, bytes| i16::from_le_bytes(parser.little_endian(bytes)).into()),
            4 => (2, |parser, bytes| u16::from_le_bytes(parser.little_endian(bytes)).into()),
            5 => (4, |parser, bytes| i32::from_le_bytes(parser.little_endian(bytes)).into()),
            6 => (4, |parser, bytes| u32::from_le_bytes(parser.little_endian(bytes)).into()),
            7 => (4, |parser, bytes| f32::from_le_bytes(parser.little_endian(bytes)).into()),
            9 => (8, |parser, bytes| f64::from_le_bytes(parser.little_endian(bytes))),
            12 => (8, |parser, bytes| i64::from_le_bytes(parser.little_endian(bytes)) as f64),
            13 => (8, |parser, bytes| u64::from_le_bytes(parser.little_endian(bytes)) as f64),
            _ => return Err(DAMAGED.to_owned()),
        };
        self.spend(element.bytes.len() / width * (size_of::<f64>() - width))?;
        Ok(element.bytes.chunks_exact(width).map(|bytes| convert(self, bytes)).collect())
    }

    fn next_numbers(&mut self, rest: &mut &[u8]) -> Parsed<Vec<f64>> {
        let element = self.next(rest)?;
        self.numbers(&element)
    }

    /// A field or a cell has no name of its own, and is given `name`.
    fn read_matrix(&mut self, element: &Element, name: Option<String>, depth: usize) -> Parsed<()> {
        if element.kind != MATRIX || element.bytes.is_empty() {
            return Ok(());
        } else if depth > DEEPEST || self.variables.len() >= MOST_VARIABLES {
            return Err(format!(
                "it has more than the limit of {MOST_VARIABLES} arrays, or nests them over {DEEPEST} deep"
            ));
        }
        let mut rest = element.bytes;
        let flags = *self.next_numbers(&mut rest)?.first().ok_or(DAMAGED)? as u32;
        let class = flags & 0xff;
        if flags & COMPLEX_FLAG != 0
            || !(NUMERIC_CLASSES.contains(&class) || [CELL_CLASS, STRUCTURE_CLASS].contains(&class))
        {
            return Ok(());
        }
        let shape = self.next_numbers(&mut rest)?;
        let count = shape.iter().product::<f64>() as usize;
        let own_name = name_in(self.next(&mut rest)?.bytes);
        let name = name.unwrap_or(own_name);
        match class {
            CELL_CLASS => {
                for at in 1..=count {
                    let cell = self.next(&mut rest)?;
                    self.read_matrix(&cell, Some(format!("{name}{{{at}}}")), depth + 1)?;
                }
            }
            STRUCTURE_CLASS => self.read_fields(rest, &name, count, depth)?,
            // A variable without a name holds the insides of MATLAB's objects.
            _ if shape.len() == 2 && count > 0 && !name.is_empty() => {
                let values = self.next_numbers(&mut rest)?;
                if values.len() != count || shape[0] < 1.0 || shape.iter().any(|side| side.fract() != 0.0) {
                    return Err(DAMAGED.to_owned());
                }
                self.variables.push(Variable { name, rows: shape[0] as usize, values });
            }
            _ => {}
        }
        Ok(())
    }

    fn read_fields(&mut self, mut rest: &[u8], name: &str, count: usize, depth: usize) -> Parsed<()> {
        let name_length = *self.next_numbers(&mut rest)?.first().ok_or(DAMAGED)? as usize;
        let fields = self.next(&mut rest)?.bytes;
        for at in (1..=count).take_while(|_| !fields.is_empty()) {
            let element = if count == 1 { name.to_owned() } else { format!("{name}({at})") };
            for field in fields.chunks(name_length.max(1)) {
                let value = self.next(&mut rest)?;
                self.read_matrix(&value, Some(format!("{element}.{}", name_in(field))), depth + 1)?;
            }
        }
        Ok(())
    }
}

/// MATLAB's names have 63 characters at most.
fn name_in(bytes: &[u8]) -> String {
    bytes.iter().take(63).take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    fn element(kind: u32, bytes: &[u8]) -> Vec<u8> {
        let padding =
            vec![0; if kind == COMPRESSED { 0 } else { bytes.len().next_multiple_of(8) - bytes.len() }];
        [&kind.to_le_bytes()[..], &(bytes.len() as u32).to_le_bytes(), bytes, &padding].concat()
    }

    /// A compressed row of doubles called `ppg`, which is stored as bytes.
    fn file(values: &[u8]) -> Vec<u8> {
        let shape = [1, values.len() as u32].map(u32::to_le_bytes).concat();
        let parts = [
            element(6, &[6, 0, 0, 0, 0, 0, 0, 0]),
            element(5, &shape),
            element(1, b"ppg"),
            element(2, values),
        ];
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(&element(MATRIX, &parts.concat())).unwrap();
        [format!("{:126}IM", "MATLAB 5.0").as_bytes(), &element(COMPRESSED, &encoder.finish().unwrap())]
            .concat()
    }

    #[test]
    fn a_whole_file_is_read_and_any_part_of_it_is_refused() {
        let whole = file(&[3, 200, 5]);
        let found = variables(&whole, 1 << 20).unwrap();
        assert!(
            matches!(&found[..], [ppg] if ppg.name == "ppg" && ppg.rows == 1 && ppg.values == [3.0, 200.0, 5.0])
        );
        assert!((HEADER_BYTES + 1..whole.len()).all(|length| variables(&whole[..length], 1 << 20).is_err()));
    }

    #[test]
    fn a_small_file_cannot_unpack_beyond_the_limit() {
        for length in [200_000, 2_000_000] {
            assert!(variables(&file(&vec![0; length]), 1 << 20).err().unwrap().contains("limit of 1 MiB"));
        }
    }
}
