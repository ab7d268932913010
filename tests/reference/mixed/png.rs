//! mixed.md, "Chunks" and "Picture": puts PNG's chunks around data, and its filters on rows of pixels.

use super::directory::{FILTERS, Streams, length};
use crate::notation::{Fields, Refusal, Result, crc};
use crate::pictures::Shape;

pub enum Frame {
    Chunks { k: usize, n: usize },
    Data(usize),
    Bytes(Vec<u8>),
}

impl Frame {
    pub fn read_all(fields: &mut Fields) -> Result<Vec<Frame>> {
        let mut frames = Vec::new();
        loop {
            frames.push(match fields.u8()? {
                0 => return Ok(frames),
                1 => Frame::Chunks {
                    k: length(fields)?,
                    n: length(fields)?,
                },
                2 => Frame::Data(length(fields)?),
                3 => Frame::Bytes(fields.string()?.to_vec()),
                _ => return Err(Refusal::TooNew("frame's tag")),
            });
        }
    }

    pub fn length(&self) -> usize {
        match self {
            Frame::Chunks { k, n } => k * (n + 12),
            Frame::Data(n) => *n,
            Frame::Bytes(bytes) => bytes.len(),
        }
    }

    pub fn data_length(&self) -> usize {
        match self {
            Frame::Chunks { k, n } => k * n,
            Frame::Data(n) => *n,
            Frame::Bytes(_) => 0,
        }
    }
}

pub fn frame(frames: &[Frame], mut data: &[u8]) -> Vec<u8> {
    let mut next = |n: usize| data.split_off(..n).expect("the frames use up the data exactly");
    let mut yielded = Vec::new();
    for frame in frames {
        match *frame {
            Frame::Chunks { k, n } => {
                for _ in 0..k {
                    let covered = [b"IDAT", next(n)].concat();
                    yielded.extend((n as u32).to_be_bytes());
                    yielded.extend(&covered);
                    yielded.extend(crc(&covered).to_be_bytes());
                }
            }
            Frame::Data(n) => yielded.extend(next(n)),
            Frame::Bytes(ref bytes) => yielded.extend(bytes),
        }
    }
    yielded
}

pub struct Picture {
    pub shape: Shape,
    is_filtered: bool,
    pub seed_rows: usize,
}

impl Picture {
    pub fn read(fields: &mut Fields) -> Result<Picture> {
        let format = usize::from(fields.u8()?);
        let shape = Shape {
            width: length(fields)?,
            height: length(fields)?,
            channels: 1 + (format & 3),
            depth: 1 << (format >> 2 & 7),
            is_indexed: format & 0x20 != 0,
        };
        shape.check()?;
        Ok(Picture {
            shape,
            is_filtered: format & 0x40 != 0,
            seed_rows: format >> 7,
        })
    }

    pub fn length(&self) -> usize {
        (self.shape.height - self.seed_rows) * (usize::from(self.is_filtered) + self.shape.row_bytes())
    }

    pub fn rows(&self, streams: &mut Streams) -> Result<Vec<u8>> {
        let row_bytes = self.shape.row_bytes();
        let pixels = streams.take_picture(self.shape)?;
        if !self.is_filtered {
            return Ok(pixels[self.seed_rows * row_bytes..].to_vec());
        }
        let d = (self.shape.channels * self.shape.depth).div_ceil(8);
        let mut yielded = Vec::new();
        for y in self.seed_rows..self.shape.height {
            let f = streams.take(FILTERS, 1)?[0];
            yielded.push(f);
            for x in 0..row_bytes {
                let byte = |left, up| match (x.checked_sub(left), y.checked_sub(up)) {
                    (Some(x), Some(y)) => i32::from(pixels[y * row_bytes + x]),
                    _ => 0,
                };
                yielded.push((byte(0, 0) - prediction(f, byte(d, 0), byte(0, 1), byte(d, 1))) as u8);
            }
        }
        Ok(yielded)
    }
}

fn prediction(f: u8, a: i32, b: i32, c: i32) -> i32 {
    match f {
        1 => a,
        2 => b,
        3 => (a + b) / 2,
        4 => [a, b, c].into_iter().min_by_key(|x| x.abs_diff(a + b - c)).unwrap(),
        _ => 0,
    }
}
