//! [`compress`] and [`decompress`]: a *bare stream* holds one run of bytes, without names or metadata, and needs no
//! seeking.

use super::write::options::WriteOptions;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::pool::Pool;
use crate::base::progress::WorkRate;
use crate::base::reservation::Reservation;
use crate::codec::Method;
use crate::format::fields::{Fields, within};
use crate::format::header::{Container, Features, HEADER_BYTES};
use crate::format::limits::{MAX_BLOCK_BYTES, MAX_PAYLOAD_BYTES};
use crate::format::packed::{Packed, pack_block};
use crate::member::content::{Checksum, Piece};
use std::io::{Read, Write};

fn read_up_to(input: &mut impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(limit as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_exactly(input: &mut impl Read, len: usize) -> Result<Vec<u8>> {
    let bytes = read_up_to(input, len)?;
    if bytes.len() == len {
        Ok(bytes)
    } else {
        Err(Error::damaged("the stream is truncated"))
    }
}

fn read_u32(input: &mut impl Read) -> Result<u32> {
    Ok(Fields(&read_exactly(input, 4)?).u32()?)
}

/// Compresses all of `input` into a bare stream, which [`decompress`] reads. It is not an archive.
///
/// ```
/// use midicoth::{Control, Method, compress, decompress};
///
/// let text = "to be or not to be, ".repeat(100);
/// let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
/// compress(text.as_bytes(), &mut packed, Method::Tuned, &Control::new())?;
/// decompress(&packed[..], &mut unpacked, &Control::new())?;
/// assert!(packed.len() < 200 && unpacked == text.as_bytes());
/// # Ok::<(), midicoth::Error>(())
/// ```
pub fn compress(mut input: impl Read, mut output: impl Write, method: Method, control: &Control) -> Result<()> {
    let block_len = WriteOptions::new().method(method).max_block_len();
    let mut pool = Pool::new(control, Vec::len);
    let mut checksum = Checksum::default();
    output.write_all(&Container::BareStream.header(Features::default()))?;
    let mut write = |payload: Vec<u8>| {
        output.write_all(&(payload.len() as u32).to_le_bytes())?;
        output.write_all(&payload)?;
        Ok(output.write_all(&crc32fast::hash(&payload).to_le_bytes())?)
    };
    loop {
        let plain = read_up_to(&mut input, block_len)?;
        let len = plain.len();
        if len == 0 {
            break;
        }
        checksum.add(Piece::Data(&plain));
        let memory = 2 * len as u64 + method.encode_memory(len);
        pool.make_room(memory, &mut write)?;
        pool.submit(memory, move |job| {
            job.track(len, WorkRate::of(method), |watch| pack_block(plain, method, watch))
        })?;
    }
    pool.drain(write)?;
    output.write_all(&[[0; 4], checksum.crc32.to_le_bytes()].concat())?;
    Ok(output.flush()?)
}

/// Decompresses a stream from [`compress`], reading no further than its end. Each block is checked before it is
/// written.
///
/// A short stream can decode to a great deal. For input from a stranger, give an `output` that fails once it has had
/// enough, and set [`Control::memory_limit`].
pub fn decompress(mut input: impl Read, mut output: impl Write, control: &Control) -> Result<()> {
    let header = read_up_to(&mut input, HEADER_BYTES)?;
    if !Container::BareStream.has_magic(&header) {
        return Err(Error::damaged("not a bare midicoth stream"));
    }
    Container::BareStream.check(&header)?;
    let mut pool = Pool::new(control, Vec::len);
    let mut checksum = Checksum::default();
    let mut write = |plain: Vec<u8>| {
        checksum.add(Piece::Data(&plain));
        Ok(output.write_all(&plain)?)
    };
    // A length of zero ends the blocks.
    while let len @ 1.. = within(read_u32(&mut input)?.into(), MAX_PAYLOAD_BYTES, "a block's length")? {
        Reservation::empty(control).check_room(len as u64)?;
        let payload = read_exactly(&mut input, len)?;
        if read_u32(&mut input)? != crc32fast::hash(&payload) {
            return Err(Error::damaged("a block is damaged"));
        }
        let packed = Packed::parse(&payload, MAX_BLOCK_BYTES)?;
        let memory = 2 * len as u64 + packed.decode_memory()?;
        pool.make_room(memory, &mut write)?;
        pool.submit(memory, move |job| {
            let packed = Packed::parse(&payload, MAX_BLOCK_BYTES)?;
            job.track(
                packed.decoded_len,
                WorkRate::new(packed.decode_work()?, packed.decoded_len as u64),
                |watch| packed.unpack(packed.decoded_len, job, watch),
            )
        })?;
    }
    pool.drain(write)?;
    if read_u32(&mut input)? != checksum.crc32 {
        return Err(Error::damaged("the stream fails its CRC"));
    }
    Ok(output.flush()?)
}
