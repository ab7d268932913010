//! Plans the blocks before packing: which files share blocks, in which order, and how long the blocks are. Similar
//! files compress better together, and blocks of equal *work* keep all cores busy. Work is coding time, in *text
//! bytes*: the length of text that takes as long. The plan depends on the files and the options alone, so the number of
//! threads never changes an archive.

use super::options::WriteOptions;
use crate::base::progress::WorkRate;
use crate::codec::detect::Class;
use crate::member::path::{split_parent, tree_order};
use std::cmp::Reverse;
use std::collections::HashSet;

/// A group with less work than this joins a similar one: sharing a model gains more than a block of its own.
const MIN_SECTION_BYTES: u64 = 32 << 10;
/// A count of blocks below this is rounded up to an even number, since on two cores an odd last block would leave one
/// idle for a noticeable share of the time.
const MAX_BLOCKS_MADE_EVEN: u64 = 16;
/// The last of several blocks of pictures is cut into this many.
const LAST_PICTURE_BLOCKS: u64 = 3;

/// The kinds of file that are kept in separate blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Group {
    /// Files that hold deflate streams, such as zip, gzip and PDF.
    Containers,
    Png,
    Jpeg,
    /// Files that are coded as they are, by their kind of data. `Class::Dense` is data that will not shrink.
    Plain(Class),
}

impl Group {
    /// How long a block of this group takes when idle cores help to code it, in quarters of the time of a text block of
    /// equal work.
    fn serial_quarters(self) -> u64 {
        match self {
            Self::Plain(Class::Binary | Class::Executable) => 8,
            Self::Plain(Class::Text) => 4,
            Self::Containers | Self::Png => 3,
            Self::Jpeg => 1,
            Self::Plain(Class::Dense) => 0,
        }
    }

    /// By about how many percent of their length the models make such files smaller than `fast` does. Text gains less
    /// than this where it repeats itself, but is then coded that much faster.
    fn gain_percent(self) -> u64 {
        match self {
            Self::Containers | Self::Png => 45,
            Self::Jpeg => 20,
            Self::Plain(Class::Text) => 12,
            Self::Plain(Class::Binary | Class::Executable) => 5,
            Self::Plain(Class::Dense) => 0,
        }
    }
}

/// A file to be packed.
pub(crate) struct PlannedFile<'a> {
    pub(crate) index: usize,
    pub(crate) path: &'a [u8],
    /// The file's length without its holes.
    pub(crate) data_len: u64,
    /// How long the file takes to code, in text bytes.
    pub(crate) work: u64,
    pub(crate) group: Group,
    /// Equal for files that are probably identical, and so will take no room.
    pub(crate) fingerprint: u32,
}

/// How a run of files is divided into blocks. `block_len` is the work of each, in text bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Split {
    pub(crate) block_len: usize,
    pub(crate) block_count: u64,
    pub(crate) rate: WorkRate,
}

impl Split {
    /// The division of data whose length is not known: blocks of the largest size.
    pub(crate) fn open_ended(options: &WriteOptions) -> Self {
        Self {
            block_len: options.max_block_len(),
            block_count: u64::MAX,
            rate: WorkRate::of(options.method),
        }
    }

    fn even(bytes: u64, rate: WorkRate, options: &WriteOptions) -> Self {
        let mut block_count = bytes.div_ceil(options.max_block_len() as u64).max(1);
        if (2..MAX_BLOCKS_MADE_EVEN).contains(&block_count) {
            block_count = block_count.next_multiple_of(2);
        }
        Self::into_blocks(bytes, block_count, rate)
    }

    fn into_blocks(bytes: u64, block_count: u64, rate: WorkRate) -> Self {
        Self {
            block_len: bytes.div_ceil(block_count).max(1) as usize,
            block_count,
            rate,
        }
    }
}

fn rate_of(items: &[PlannedFile<'_>], options: &WriteOptions) -> WorkRate {
    match items[0].group {
        Group::Plain(Class::Dense) => WorkRate::COPIED,
        _ if options.search_limits().is_none() => WorkRate::of(options.method),
        _ => WorkRate::new(
            total(items.iter(), |item| item.work),
            total(items.iter(), |item| item.data_len),
        ),
    }
}

/// Files of one group, in the order to pack them, and their division into blocks.
pub(crate) struct Section {
    pub(crate) group: Group,
    pub(crate) indices: Vec<usize>,
    pub(crate) data_len: u64,
    pub(crate) unique_len: u64,
    pub(crate) unique_work: u64,
    pub(crate) split: Split,
}

impl Section {
    /// The work of one block that idle cores cannot take over.
    pub(crate) fn serial_work(&self) -> u64 {
        self.split.block_len as u64 * self.group.serial_quarters().min(4) / 4
    }

    /// The bytes that the models are expected to save for each megabyte of work.
    fn gain_per_work(&self) -> u128 {
        u128::from(self.unique_len) * u128::from(self.group.gain_percent()) * 10_000
            / u128::from(self.unique_work.max(1))
    }
}

fn extension(path: &[u8]) -> &[u8] {
    let name = split_parent(path).1;
    memchr::memrchr(b'.', name)
        .filter(|&dot| dot > 0)
        .map_or(&[], |dot| &name[dot + 1..])
}

fn total<'a>(items: impl Iterator<Item = &'a PlannedFile<'a>>, size: fn(&PlannedFile<'_>) -> u64) -> u64 {
    items.map(size).fold(0, u64::saturating_add)
}

fn unique<'a>(items: &'a [PlannedFile<'a>]) -> impl Iterator<Item = &'a PlannedFile<'a>> {
    let mut seen = HashSet::new();
    items
        .iter()
        .filter(move |item| seen.insert((item.data_len, item.fingerprint)))
}

fn section(items: &[PlannedFile<'_>], options: &WriteOptions) -> Section {
    let rate = rate_of(items, options);
    let split = if options.separate_files {
        let heaviest = items.iter().map(|item| item.work).max().unwrap_or(0);
        Split {
            block_count: u64::MAX,
            ..Split::even(heaviest, rate, options)
        }
    } else {
        Split::even(total(unique(items), |item| item.work), rate, options)
    };
    Section {
        group: items[0].group,
        indices: items.iter().map(|item| item.index).collect(),
        data_len: total(items.iter(), |item| item.data_len),
        unique_len: total(unique(items), |item| item.data_len),
        unique_work: total(unique(items), |item| item.work),
        split,
    }
}

/// Plans the files of one group. A block's pixels are coded by one thread, so a long last block of PNG files would keep
/// one core busy while the others idle. Pictures lose little in short blocks, so that last block is cut into several.
fn sections_of(items: &[PlannedFile<'_>], options: &WriteOptions) -> Vec<Section> {
    let whole = section(items, options);
    if whole.group != Group::Png || whole.split.block_count < 2 || options.separate_files {
        return vec![whole];
    }
    let mut room = whole.split.block_len as u64;
    let is_too_heavy = |item: &PlannedFile<'_>| room.checked_sub(item.work).map(|left| room = left).is_none();
    let tail_start = items.iter().rposition(is_too_heavy).map_or(0, |last| last + 1);
    // A section holds whole files, so long ones may not add up to about one block.
    if tail_start == 0 || room > whole.split.block_len as u64 / LAST_PICTURE_BLOCKS {
        return vec![whole];
    }
    let (bulk, tail) = items.split_at(tail_start);
    let cut = |items: &[PlannedFile<'_>], block_count: u64| {
        let work = total(unique(items), |item| item.work);
        let block_count = block_count.max(work.div_ceil(options.max_block_len() as u64));
        let section = section(items, options);
        Section {
            split: Split::into_blocks(work, block_count, section.split.rate),
            ..section
        }
    };
    vec![cut(bulk, whole.split.block_count - 1), cut(tail, LAST_PICTURE_BLOCKS)]
}

pub(crate) fn plan(mut items: Vec<PlannedFile<'_>>, options: &WriteOptions) -> Vec<Section> {
    for (group, neighbour) in [
        (Group::Jpeg, Group::Containers),
        (Group::Png, Group::Containers),
        (Group::Containers, Group::Plain(Class::Binary)),
        (Group::Plain(Class::Dense), Group::Plain(Class::Binary)),
        (Group::Plain(Class::Executable), Group::Plain(Class::Binary)),
        (Group::Plain(Class::Binary), Group::Plain(Class::Text)),
    ] {
        if total(items.iter().filter(|item| item.group == group), |item| item.work) < MIN_SECTION_BYTES {
            let scraps = items.iter_mut().filter(|item| item.group == group);
            scraps.for_each(|item| item.group = neighbour);
        }
    }
    items.sort_unstable_by(|left, right| {
        let by_kind = (left.group, extension(left.path)).cmp(&(right.group, extension(right.path)));
        by_kind.then_with(|| tree_order(left.path, right.path))
    });
    let groups = items.chunk_by(|left, right| left.group == right.group);
    let mut sections = Vec::from_iter(groups.flat_map(|items| sections_of(items, options)));
    sections.sort_by_key(|section| {
        Reverse(match options.deadline {
            // The time may not last for all, so it goes first where it saves the most.
            Some(_) if options.method.is_modelled() => section.gain_per_work(),
            // Blocks that are short, or that threads can share, come last and fill the gaps. Extraction keeps this order.
            _ => u128::from(section.split.block_len as u64 * section.group.serial_quarters()),
        })
    });
    sections
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan_of(files: &[(&'static str, u64, Class, u32)]) -> Vec<Section> {
        let item =
            |(index, &(path, data_len, class, fingerprint)): (usize, &(&'static str, u64, Class, u32))| PlannedFile {
                index,
                path: path.as_bytes(),
                data_len,
                work: data_len,
                group: Group::Plain(class),
                fingerprint,
            };
        plan(
            files.iter().enumerate().map(item).collect(),
            &WriteOptions::new().block_size(1 << 20),
        )
    }

    #[test]
    fn like_files_go_together_and_scraps_join_a_neighbour() {
        let sections = plan_of(&[
            ("a.txt", 50_000, Class::Dense, 0),
            ("b.rs", 10, Class::Text, 1),
            ("c.md", 10, Class::Text, 2),
            ("d.rs", 10, Class::Text, 3),
            ("e.so", 10, Class::Executable, 4),
        ]);
        let order: Vec<_> = sections.iter().map(|section| &section.indices[..]).collect();
        assert_eq!(order, [&[2, 1, 3, 4][..], &[0]]);
    }

    #[test]
    fn the_longest_blocks_come_first() {
        let sections = plan_of(&[
            ("noise", 900_000, Class::Dense, 0),
            ("text", 600_000, Class::Text, 1),
            ("data", 100_000, Class::Binary, 2),
            ("program", 500_000, Class::Executable, 3),
        ]);
        let order: Vec<_> = sections.iter().map(|section| section.indices[0]).collect();
        assert_eq!(order, [3, 1, 2, 0]);
    }

    #[test]
    fn several_blocks_of_pictures_end_in_short_ones() {
        let blocks_of = |count: usize, work: u64| {
            let picture = |index: usize| PlannedFile {
                index,
                path: b"a.png",
                data_len: work / 4,
                work,
                group: Group::Png,
                fingerprint: index as u32,
            };
            let options = WriteOptions::new().block_size(1 << 20);
            let sections = plan((0..count).map(picture).collect(), &options);
            let blocks = |section: &Section| (section.split.block_count, section.split.block_len);
            Vec::from_iter(sections.iter().map(blocks))
        };
        assert_eq!(blocks_of(360, 10_000), [(3, 900_000), (3, 300_000)]);
        assert_eq!(blocks_of(90, 10_000), [(1, 900_000)]);
        assert_eq!(blocks_of(2, 1_800_000), [(4, 900_000)]);
    }

    #[test]
    fn blocks_are_equal_even_in_number_and_leave_copies_out() {
        let sections = plan_of(&[("a", 2_200_000, Class::Text, 7), ("b", 2_200_000, Class::Text, 7)]);
        assert_eq!(
            sections[0].split,
            Split {
                block_len: 550_000,
                block_count: 4,
                rate: WorkRate::CODED
            }
        );
    }
}
