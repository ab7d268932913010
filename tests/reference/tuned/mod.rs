//! tuned.md: "Decoding a block".

mod event;
pub mod features;
mod filters;
pub mod header;
mod matches;
mod mixer;
pub mod model;
mod recipes;
pub mod step;
mod symbol;
mod tweedie;
pub mod units;
pub mod v1;
pub mod v2;
pub mod vocabulary;
mod walk;

pub use event::{Event, Watch};

use crate::coder::{Coder, Decisions};
use crate::container::stored;
use crate::notation::{Fields, Result};
use header::Header;
use step::Version;
use vocabulary::Vocabulary;

pub fn decode(stream: &[u8], length: usize, watch: Watch) -> Result<Vec<u8>> {
    if let [0, block @ ..] = stream {
        return stored(block, length);
    }
    let mut fields = Fields(stream);
    let header = Header::read(&mut fields, length)?;
    let mut coder = Coder::start(fields.0);
    let vocabulary = read_vocabulary(&mut coder, &header, watch)?;
    let mut block = match header.version() {
        Version::V1 => v1::decode(&mut coder, &header, &vocabulary, length, watch)?,
        Version::V2 => {
            let symbols = v2::decode(&mut coder, &header, &vocabulary, watch)?;
            v2::spell(&symbols, &vocabulary, length)?
        }
    };
    filters::undo(header.recipe, &mut block);
    Ok(block)
}

pub fn read_vocabulary(coder: &mut dyn Decisions, header: &Header, watch: Watch) -> Result<Vocabulary> {
    let Some(length) = header.word_list_length else {
        return Ok(Vocabulary::plain(header.version()));
    };
    let plain = Vocabulary::plain(Version::V1);
    let word_list = v1::decode(coder, &Header::of_a_word_list(length), &plain, length, watch)?;
    Vocabulary::from_word_list(&word_list, header.version())
}
