//! Adds a scanned tree to an archive, like files together.

use super::inspect::mtime_of;
use super::scan::{Entry, Locator, scan};
use super::sources::Sources;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::plan::{Item, plan};
use crate::archive::writer::Writer;
use crate::codec::detect::{Class, Classifier, SAMPLE_BYTES};
use crate::error::{Result, describe};
use crate::format::member::{Kind, Member};
use std::collections::HashMap;
use std::io::{self, Write};

impl<W: Write> Writer<W> {
    /// Adds files from disk, grouped by their content and split evenly into blocks.
    ///
    /// What cannot be read, or changes while it is read, is a warning; the rest is still added.
    pub fn add_tree(&mut self, sources: &Sources) -> Result<()> {
        let (entries, locator) = scan(sources, &self.options, &mut self.tally)?;
        self.add_entries(entries, &locator)
    }

    pub(super) fn add_entries(&mut self, entries: Vec<Entry>, locator: &Locator) -> Result<()> {
        self.fill_blocks(&entries, locator)?;
        // Most trees are one block, whose tables can then have the entries' memory.
        drop(entries);
        self.end_sections()
    }

    fn fill_blocks(&mut self, entries: &[Entry], locator: &Locator) -> Result<()> {
        let (mut buffer, mut classifier) = (vec![0; COPY_BUFFER_BYTES], Classifier::new());
        let (mut items, mut links) = (Vec::new(), HashMap::<&[u8], Vec<&[u8]>>::new());
        for (index, entry) in entries.iter().enumerate() {
            self.tally.control.check_cancelled()?;
            let path = &entry.member.path[..];
            match entry.member.kind {
                Kind::HardLink => links.entry(&entry.member.target).or_default().push(path),
                Kind::File => {
                    // A file that cannot be read is reported when its turn comes.
                    let unread = Item { index, path, data_len: 0, class: Class::Text, fingerprint: 0 };
                    items.push(sample(unread, locator, entry, &mut classifier, &mut buffer));
                }
                _ => {}
            }
        }
        let sections = plan(items, &self.options);
        let held: usize = entries.iter().map(|entry| size_of::<Entry>() + entry.member.path.capacity()).sum();
        self.prepare_for(&sections, held as u64)?;
        for entry in entries.iter().filter(|entry| !entry.member.kind.has_content()) {
            self.add(entry.member.clone())?;
        }
        for section in &sections {
            self.start_section(section)?;
            for entry in section.indices.iter().map(|&index| &entries[index]) {
                let other_names = links.remove(&entry.member.path[..]).unwrap_or_default();
                match self.add_disk_file(entry, locator, &mut buffer)? {
                    Ok(file) => {
                        other_names.into_iter().try_for_each(|name| self.link(name.to_vec(), &file).map(drop))?
                    }
                    Err(error) => {
                        for name in [&entry.member.path[..]].into_iter().chain(other_names) {
                            self.tally.warn(name, &format!("not added: {}", describe(&error)));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The inner error is the file's, and costs only this member; the outer is the archive's.
    fn add_disk_file(&mut self, entry: &Entry, locator: &Locator, buffer: &mut [u8]) -> Result<io::Result<Member>> {
        let mut file = match locator.open(entry) {
            Ok(file) => file,
            Err(error) => return Ok(Err(error)),
        };
        self.start_file(Some(file.metadata.len()))?;
        loop {
            match file.next_piece(buffer) {
                Ok(Some(piece)) => self.push(piece)?,
                Ok(None) => break,
                Err(error) => return Ok(Err(error)),
            }
        }
        if let Some(change) = file.change().unwrap_or(Some("became unreadable")) {
            self.tally.warn(&entry.member.path, &format!("{change} while it was read; what was read is stored"));
        }
        self.end_file(Member { mtime: mtime_of(&file.metadata), ..entry.member.clone() }).map(Ok)
    }
}

/// Fills in `item` from the start and the middle of its file, since headers are often unlike what follows them.
fn sample<'a>(
    item: Item<'a>,
    locator: &Locator,
    entry: &Entry,
    classifier: &mut Classifier,
    buffer: &mut [u8],
) -> Item<'a> {
    let (front, back) = buffer[..2 * SAMPLE_BYTES].split_at_mut(SAMPLE_BYTES);
    let sampled = locator.open(entry).and_then(|file| {
        let start = file.sample(0, front)?;
        let is_long = file.metadata.len() >= 2 * SAMPLE_BYTES as u64;
        let middle = if is_long { file.sample(file.metadata.len() / 2, back)? } else { start };
        let fingerprint = crc32fast::hash(start) ^ crc32fast::hash(middle).rotate_left(1);
        Ok(Item { data_len: file.data_len()?, class: classifier.classify(start, middle), fingerprint, ..item })
    });
    sampled.unwrap_or(item)
}
