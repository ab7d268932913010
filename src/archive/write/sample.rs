//! Samples a file before it is packed, to tell its kind and its *work*: the length of text that takes as long to code.
//! The plan of the blocks is made from that. Compressed streams, such as zip entries, are opened and so add work.

use super::block_plan::{Group, PlannedFile};
use crate::codec::detect::{Class, Classifier, SAMPLE_BYTES};
use crate::codec::recompress::{FileKind, Limits, estimate_work, shows_stream};
use std::io;

/// How much of a file is searched for compressed streams in advance. Searching takes a fiftieth of the time of coding
/// them.
const LOOKAHEAD_BYTES: u64 = 8 << 20;
/// A binary file of at least this size is searched whatever it starts with: it may be a tar file of documents.
const MIN_ALWAYS_SEARCHED_BYTES: u64 = 4 * LOOKAHEAD_BYTES;
/// A smaller file is searched only if its start shows a compressed stream, so that incompressible data is not read
/// twice. That start is the file's length divided by this.
const PROBE_FRACTION: u64 = 16;
/// The start that is looked at for that is at least this long.
const MIN_PROBE_BYTES: u64 = 64 << 10;

/// Content that can be read in any order.
pub(crate) trait Sampled {
    fn size(&self) -> u64;

    /// The size without holes.
    fn data_len(&self) -> io::Result<u64>;

    /// Some bytes from `offset`, or from the first data after it.
    fn sample<'b>(&self, offset: u64, buffer: &'b mut [u8]) -> io::Result<&'b [u8]>;
}

impl<'a> PlannedFile<'a> {
    /// A file of which nothing is known yet.
    pub(crate) fn unread(index: usize, path: &'a [u8]) -> Self {
        Self {
            index,
            path,
            data_len: 0,
            work: 0,
            group: Group::Plain(Class::Text),
            fingerprint: 0,
        }
    }

    /// A file of which only the length is known, and which is taken to be like no other.
    pub(crate) fn with_len(&self, len: u64) -> Self {
        Self {
            data_len: len,
            work: len,
            fingerprint: self.index as u32,
            ..*self
        }
    }
}

pub(crate) struct Sampler {
    classifier: Classifier,
    limits: Option<Limits>,
    buffer: Vec<u8>,
}

impl Sampler {
    pub(crate) fn new(limits: Option<Limits>) -> Self {
        Self {
            classifier: Classifier::new(),
            limits,
            buffer: vec![0; 2 * SAMPLE_BYTES],
        }
    }

    /// Fills in `item` from the start and the middle of its file, since headers are often unlike what follows them.
    pub(crate) fn sample<'a>(&mut self, item: &PlannedFile<'a>, file: &dyn Sampled) -> io::Result<PlannedFile<'a>> {
        let (front, back) = self.buffer.split_at_mut(SAMPLE_BYTES);
        let start = file.sample(0, front)?;
        let is_long = file.size() >= 2 * SAMPLE_BYTES as u64;
        let middle = if is_long {
            file.sample(file.size() / 2, back)?
        } else {
            start
        };
        let class = self.classifier.classify(start, middle);
        let data_len = file.data_len()?;
        let opened = match self.limits {
            Some(limits) => estimate_opened(file, FileKind::of(start, data_len), class, data_len, limits)?,
            None => None,
        };
        let (group, work) = opened.unwrap_or((Group::Plain(class), data_len));
        Ok(PlannedFile {
            data_len,
            work,
            group,
            fingerprint: crc32fast::hash(start) ^ crc32fast::hash(middle).rotate_left(1),
            ..*item
        })
    }
}

/// The group and the work of a file whose compressed streams will be opened, or `None` if there are few or none.
fn estimate_opened(
    file: &dyn Sampled,
    kind: Option<FileKind>,
    class: Class,
    data_len: u64,
    limits: Limits,
) -> io::Result<Option<(Group, u64)>> {
    match kind {
        Some(FileKind::Png { work }) => return Ok(Some((Group::Png, work))),
        Some(FileKind::Jpeg { work }) => return Ok(Some((Group::Jpeg, work))),
        None if class == Class::Text => return Ok(None),
        // An executable compresses best beside other executables, whatever streams it holds.
        None if class == Class::Executable && data_len < MIN_ALWAYS_SEARCHED_BYTES => return Ok(None),
        None if data_len < MIN_ALWAYS_SEARCHED_BYTES => {
            let mut front = vec![0; (data_len / PROBE_FRACTION).max(MIN_PROBE_BYTES).min(data_len) as usize];
            if !shows_stream(file.sample(0, &mut front)?, limits) {
                return Ok(None);
            }
        }
        Some(FileKind::Container) | None => {}
    }
    let mut front = vec![0; data_len.min(LOOKAHEAD_BYTES) as usize];
    let work = estimate_work(file.sample(0, &mut front)?, data_len, limits);
    Ok((work > data_len + data_len / 8).then_some((Group::Containers, work)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::Status;
    use crate::tree::disk::input_file::DiskFile;
    use flate2::{Compression, read::GzEncoder};
    use std::io::{Read, Write};

    fn group_and_weight(content: &[u8]) -> (Group, u64) {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(content).unwrap();
        let status = Status::of_file(&file).unwrap();
        let unread = PlannedFile::unread(0, b"f");
        let sampled = Sampler::new(Some(Limits::WIDEST)).sample(&unread, &DiskFile::new(file, status));
        sampled.map(|item| (item.group, item.work)).unwrap()
    }

    #[test]
    fn a_small_tarball_weighs_what_its_streams_hold() {
        let mut noise = vec![0; 100_000];
        blake3::Hasher::new().finalize_xof().fill(&mut noise);
        assert_eq!(group_and_weight(&noise), (Group::Plain(Class::Dense), 100_000));

        let letters = Vec::from_iter(noise.iter().map(|byte| b'a' + byte % 16));
        let mut gzip = Vec::new();
        GzEncoder::new(&letters[..], Compression::default())
            .read_to_end(&mut gzip)
            .unwrap();
        // With the short padding the file's middle looks incompressible, and with the long one it does not.
        for padding in [512, 60_000] {
            let (group, work) = group_and_weight(&[&vec![0; padding][..], &gzip].concat());
            assert!(
                group == Group::Containers && work > 100_000 + padding as u64 / 2,
                "{group:?} {work}"
            );
        }
    }
}
