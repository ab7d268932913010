//! Codes all the content of an archive afresh, planned as a tree on disk would be. The content of all snapshots goes
//! into the first part, where the versions of a file lie side by side.

use super::copy_history::NewFile;
use super::list_chunks::distinct_contents;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::contents::{Contents, Trust};
use crate::archive::read::history::History;
use crate::archive::read::reader::Reader;
use crate::archive::write::block_plan::{PlannedFile, plan};
use crate::archive::write::sample::{Sampled, Sampler};
use crate::archive::write::tip::Tip;
use crate::archive::write::writer::Writer;
use crate::base::error::Result;
use crate::base::temporary::spool_error;
use crate::crypto::spool::Spool;
use crate::member::content::{Content, Extent, Piece};
use crate::member::types::Member;
use std::collections::HashMap;
use std::io::{self, Read, Seek, Write};

/// This much content waits in a spool and is planned together. A larger file passes straight through.
const BATCH_BYTES: u64 = 1 << 30;
const SPOOL_MEMORY_BYTES: usize = 8 << 20;

fn data_len(member: &Member) -> u64 {
    member.content.spans().map(|span| u64::from(span.len)).sum()
}

pub(crate) fn repack<R: Read + Seek>(
    old: &mut Reader<R>,
    history: &History,
    tip: Tip,
    new: NewFile<'_>,
) -> Result<Tip> {
    let files = distinct_contents(history.members());
    let total_len = files.iter().map(|file| data_len(file)).fold(0, u64::saturating_add);
    let mut control = new.control.clone();
    if total_len > BATCH_BYTES {
        // Decoding and coding then run side by side.
        let half = control.memory_budget().hard / 2;
        old.limit_memory(half);
        control = control.memory_limit(half);
    }
    let mut recoded = HashMap::new();
    NewFile {
        control: &control,
        ..new
    }
    .write_parts(tip, history, |part, writer| {
        let members = &history.deltas[part].members;
        if part > 0 {
            return members.iter().try_for_each(|member| {
                let content = recoded.get(&member.content).unwrap_or(&member.content).clone();
                writer.add_copied(&Member {
                    content,
                    ..member.clone()
                })
            });
        }
        writer.hold(2 * SPOOL_MEMORY_BYTES as u64)?;
        writer.expect_content(total_len, files.len())?;
        let mut names = HashMap::<_, Vec<_>>::new();
        for member in members {
            match data_len(member) {
                0 => writer.add_copied(member)?,
                _ => names.entry(&member.content).or_default().push(member),
            }
        }
        let repacker = Repacker {
            writer,
            names,
            recoded: &mut recoded,
            spool: Spool::new(SPOOL_MEMORY_BYTES),
            waiting: Vec::new(),
            buffer: vec![0; COPY_BUFFER_BYTES],
        };
        repacker.run(old, files.clone())
    })
}

struct Repacker<'a, 'w, W: Write> {
    writer: &'w mut Writer<W>,
    /// The members of the first part, by their old content.
    names: HashMap<&'a Content, Vec<&'a Member>>,
    /// The new content for each old one.
    recoded: &'w mut HashMap<&'a Content, Content>,
    spool: Spool,
    /// The files in the spool, and where each starts.
    waiting: Vec<(&'a Member, u64)>,
    buffer: Vec<u8>,
}

impl<'a, W: Write> Repacker<'a, '_, W> {
    fn run<R: Read + Seek>(mut self, old: &Reader<R>, files: Vec<&'a Member>) -> Result<()> {
        let mut contents = Contents::new(old, files.clone(), Trust::IntactBlocks)?;
        for file in files {
            contents.next_member();
            let len = data_len(file);
            let is_spooled = len <= BATCH_BYTES;
            if is_spooled {
                if self.spool.len() + len > BATCH_BYTES {
                    self.pack_waiting()?;
                }
                self.waiting.push((file, self.spool.len()));
            } else {
                self.writer.start_file(Some(len))?;
            }
            while let Some(piece) = contents
                .next_piece(&mut self.buffer)
                .map_err(|error| error.at_name(&file.path))?
            {
                match piece {
                    _ if !is_spooled => self.writer.push(piece)?,
                    Piece::Data(bytes) => self.spool.append(bytes)?,
                    Piece::Hole(_) => {}
                }
            }
            if !is_spooled {
                self.end_file(file)?;
            }
        }
        drop(contents);
        self.pack_waiting()
    }

    fn pack_waiting(&mut self) -> Result<()> {
        let spool = std::mem::replace(&mut self.spool, Spool::new(SPOOL_MEMORY_BYTES));
        let waiting = std::mem::take(&mut self.waiting);
        let mut sampler = Sampler::new(self.writer.options().search_limits());
        let mut items = Vec::new();
        for (index, &(file, start)) in waiting.iter().enumerate() {
            let spooled = Spooled {
                spool: &spool,
                start,
                len: data_len(file),
            };
            items.push(sampler.sample(&PlannedFile::unread(index, &file.path), &spooled)?);
        }
        let sections = plan(items, self.writer.options());
        self.writer.prepare_for(&sections, 0)?;
        for section in &sections {
            self.writer.start_section(section)?;
            for &index in &section.indices {
                let (file, start) = waiting[index];
                self.pack_spooled(file, &spool, start)?;
            }
        }
        self.writer.end_sections()
    }

    fn pack_spooled(&mut self, file: &'a Member, spool: &Spool, mut position: u64) -> Result<()> {
        self.writer.start_file(Some(data_len(file)))?;
        for &extent in &file.content.extents {
            let span = match extent {
                Extent::Data(span) => span,
                Extent::Hole(len) => {
                    self.writer.push(Piece::Hole(len))?;
                    continue;
                }
            };
            for done in (0..span.len as usize).step_by(COPY_BUFFER_BYTES) {
                let part = &mut self.buffer[..COPY_BUFFER_BYTES.min(span.len as usize - done)];
                spool.read_at(position, part)?;
                position += part.len() as u64;
                self.writer.push(Piece::Data(part))?;
            }
        }
        self.end_file(file)
    }

    fn end_file(&mut self, file: &'a Member) -> Result<()> {
        let content = self.writer.end_content()?;
        if content.checksum != file.content.checksum {
            let changed = io::Error::other("what it gives back is not what it was given");
            return Err(spool_error(changed));
        }
        for member in self.names.remove(&file.content).unwrap_or_default() {
            self.writer.add_copied(&Member {
                content: content.clone(),
                ..member.clone()
            })?;
        }
        self.recoded.insert(&file.content, content);
        Ok(())
    }
}

/// A file's data, without its holes.
struct Spooled<'a> {
    spool: &'a Spool,
    start: u64,
    len: u64,
}

impl Sampled for Spooled<'_> {
    fn size(&self) -> u64 {
        self.len
    }

    fn data_len(&self) -> io::Result<u64> {
        Ok(self.len)
    }

    fn sample<'b>(&self, offset: u64, buffer: &'b mut [u8]) -> io::Result<&'b [u8]> {
        let len = (self.len - offset).min(buffer.len() as u64) as usize;
        self.spool.read_at(self.start + offset, &mut buffer[..len])?;
        Ok(&buffer[..len])
    }
}
