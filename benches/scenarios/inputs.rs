//! Seeded inputs. They are written as they are made, so that the benchmark itself stays small.

use anyhow::Result;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

const VOCABULARY: usize = 20_000;
/// Each letter about as often as in English.
const LETTERS: &[u8] = b"eeeeeetttttaaaaooooiiiinnnnssshhhrrrddllcumwfgypbvk";
const FILES_PER_FOLDER: u64 = 500;

pub struct Generator {
    state: u64,
    words: Vec<Box<[u8]>>,
    last_word: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut generator = Self {
            state: seed,
            words: Vec::new(),
            last_word: 0,
        };
        for rank in 0..VOCABULARY {
            let len = 2 + generator.below(2 + (rank + 1).ilog2() as usize / 2);
            let word = (0..len).map(|_| LETTERS[generator.below(LETTERS.len())]).collect();
            generator.words.push(word);
        }
        generator
    }

    /// SplitMix64.
    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    /// Half of the words follow Zipf's law, and half are among the last word's few favourites. So the text compresses
    /// about as prose does, and no long run of it ever repeats.
    fn next_word(&mut self) -> &[u8] {
        self.last_word = if self.below(2) == 0 {
            let octaves = self.below(VOCABULARY.ilog2() as usize + 1);
            self.below(2 << octaves) % VOCABULARY
        } else {
            (self.last_word * 7919 + self.below(3) * 101) % (VOCABULARY / 10)
        };
        &self.words[self.last_word]
    }

    pub fn write_text(&mut self, out: &mut impl Write, bytes: u64) -> Result<()> {
        let mut left = bytes;
        let mut line = Vec::new();
        while left > 0 {
            line.clear();
            while line.len() < 64 {
                line.extend(self.next_word());
                line.push(b' ');
            }
            line.pop();
            line.extend(b".\n");
            line.truncate(left.min(line.len() as u64) as usize);
            out.write_all(&line)?;
            left -= line.len() as u64;
        }
        Ok(())
    }

    pub fn text_file(&mut self, path: &Path, bytes: u64) -> Result<()> {
        write_file(path, |out| self.write_text(out, bytes))
    }

    pub fn random_file(&mut self, path: &Path, bytes: u64) -> Result<()> {
        write_file(path, |out| {
            Ok((0..bytes / 8).try_for_each(|_| out.write_all(&self.next().to_le_bytes()))?)
        })
    }

    /// Text files of about `mean_bytes` each, in subfolders of `folder`.
    pub fn text_files(&mut self, folder: &Path, count: u64, mean_bytes: u64) -> Result<()> {
        for number in 0..count {
            let subfolder = folder.join(format!("{:04}", number / FILES_PER_FOLDER));
            if number % FILES_PER_FOLDER == 0 {
                fs::create_dir_all(&subfolder)?;
            }
            let word = String::from_utf8_lossy(self.next_word()).into_owned();
            let bytes = mean_bytes / 2 + self.next() % (mean_bytes + 1);
            self.text_file(&subfolder.join(format!("{word}-{number}.txt")), bytes)?;
        }
        Ok(())
    }
}

pub fn write_file(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    fill(&mut out)?;
    Ok(out.flush()?)
}

/// Copies a tree's folders, files and symlinks. Without `contents`, the files are left empty.
pub fn copy_tree(from: &Path, to: &Path, contents: bool) -> Result<()> {
    let kind = fs::symlink_metadata(from)?.file_type();
    if kind.is_dir() {
        fs::create_dir_all(to)?;
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            copy_tree(&from.join(&name), &to.join(&name), contents)?;
        }
    } else if kind.is_symlink() {
        std::os::unix::fs::symlink(fs::read_link(from)?, to)?;
    } else if kind.is_file() {
        let mut copy = File::create(to)?;
        if contents {
            std::io::copy(&mut File::open(from)?, &mut copy)?;
        }
        copy.set_modified(from.metadata()?.modified()?)?;
    }
    Ok(())
}
