//! Unpacking gzip, xz and zstd.

use crate::base::error::{Error, Result, bail};
use ruzstd::decoding::StreamingDecoder;
use std::io::{self, ErrorKind, Read};

/// A way of packing a file.
#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Xz,
    Zstd,
}

/// The bytes of a frame of zstd that holds no data, such as pzstd writes, if one comes next.
fn skippable(packed: &[u8]) -> Option<usize> {
    let [0x50..=0x5f, 0x2a, 0x4d, 0x18, size @ ..] = *packed.first_chunk::<8>()? else { return None };
    Some(8 + u32::from_le_bytes(size) as usize)
}

impl Packing {
    /// That which some bytes start with.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            _ => skippable(bytes).map(|_| Self::Zstd),
        }
    }

    fn name(self) -> &'static str {
        ["gzip", "xz", "zstd"][self as usize]
    }

    /// The contents of all the members of a file, or just over `most` bytes of them. Tapes and some transfers pad one with zeros.
    pub fn unpack(self, mut packed: &[u8], most: u64) -> Result<Vec<u8>> {
        let name = self.name();
        let mut bytes = Vec::new();
        while !packed.is_empty() && bytes.len() as u64 <= most {
            if Self::of(packed).is_none_or(|next| next.name() != name) {
                bail!("cannot unpack it: {} bytes that are not {name} follow the packed data", packed.len(); "unpack it yourself, and check what it holds");
            }
            self.read_member(&mut packed, most + 1 - bytes.len() as u64, &mut bytes).map_err(|error| {
                let state = if error.kind() == ErrorKind::UnexpectedEof { "cut off" } else { "damaged" };
                Error::new(format!("cannot unpack it: {error}"))
                    .fix(format!("the {name} file is {state}; get it again"))
            })?;
            packed = &packed[packed.iter().take_while(|&&byte| byte == 0).count()..];
        }
        Ok(bytes)
    }

    fn read_member(self, packed: &mut &[u8], room: u64, bytes: &mut Vec<u8>) -> io::Result<usize> {
        match (self, skippable(packed)) {
            (Self::Gzip, _) => flate2::bufread::GzDecoder::new(packed).take(room).read_to_end(bytes),
            (Self::Xz, _) => lzma_rust2::XzReader::new(packed, true).take(room).read_to_end(bytes),
            (Self::Zstd, Some(size)) => packed.split_off(..size).map(|_| 0).ok_or(ErrorKind::UnexpectedEof.into()),
            (Self::Zstd, None) => {
                let mut reader = StreamingDecoder::new(packed).map_err(io::Error::other)?;
                let read = (&mut reader).take(room).read_to_end(bytes)?;
                let stated = reader.decoder.get_checksum_from_data().filter(|_| (read as u64) < room);
                match stated.is_none_or(|stated| Some(stated) == reader.decoder.get_calculated_checksum()) {
                    true => Ok(read),
                    false => Err(io::Error::other("its checksum is wrong")),
                }
            }
        }
    }
}
