//! tuned.md: "Decoding a block".

pub mod features;
mod filters;
mod first_edition;
pub mod flag;
pub mod header;
mod matches;
mod mixer;
mod recipes;
pub mod second_edition;
pub mod step;
mod symbol;
mod tweedie;
pub mod units;
pub mod vocabulary;
mod walk;

use crate::coder::{Coder, Decisions};
use crate::container::stored;
use crate::notation::{Fields, Result};
use header::Header;
use step::{Edition, Trace};
use vocabulary::Vocabulary;

pub const STATE_AFTER_A_MISSED_FLAG: usize = 33;

/// What the worked examples show.
#[derive(Clone, Copy)]
pub enum Event {
    Step(Trace),
    Leap(second_edition::Leap),
}

pub type Watch<'a> = &'a mut dyn FnMut(Event);

pub fn decode(stream: &[u8], length: usize, watch: Watch) -> Result<Vec<u8>> {
    if let [0, block @ ..] = stream {
        return stored(block, length);
    }
    let mut fields = Fields(stream);
    let header = Header::read(&mut fields, length)?;
    let mut coder = Coder::start(fields.0);
    let vocabulary = read_vocabulary(&mut coder, &header, watch)?;
    let mut block = match header.edition() {
        Edition::First => first_edition::decode(&mut coder, &header, &vocabulary, length, watch)?,
        Edition::Second => {
            let symbols = second_edition::decode(&mut coder, &header, &vocabulary, watch)?;
            second_edition::spell(&symbols, &vocabulary, length)?
        }
    };
    filters::undo(header.recipe, &mut block);
    Ok(block)
}

pub fn read_vocabulary(coder: &mut dyn Decisions, header: &Header, watch: Watch) -> Result<Vocabulary> {
    let Some(length) = header.listing_length else {
        return Ok(Vocabulary::plain(header.edition()));
    };
    let plain = Vocabulary::plain(Edition::First);
    let listing = first_edition::decode(coder, &Header::of_a_listing(length), &plain, length, watch)?;
    Vocabulary::from_listing(&listing, header.edition())
}
