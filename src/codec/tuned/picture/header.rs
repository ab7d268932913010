//! The three-byte header of a stream of pictures, with the learning rates and the memory that follow from it.

use super::colour_match::ColourMatches;
use super::new_colour;
use crate::codec::CodecError;
use crate::codec::tuned::memory::predictor_bytes;
use crate::codec::tuned::pass::header::BUCKET_BITS;
use crate::codec::tuned::recipe::{Learning, Preset};

/// The first byte names the model's settings, its *recipe*. Those for pictures are numbered apart from those for bytes,
/// so that neither kind of stream passes for the other.
const TUNED_RECIPE: u8 = 128;
const BEST_RECIPE: u8 = 129;
/// Covers three rows of the widest picture's pixels, choices and residuals, and the flags' counters.
const WINDOW_BYTES: usize = 6 << 20;

#[derive(Clone, Copy)]
pub struct PictureHeader {
    pub preset: Preset,
    /// Each table of counters has `2^bucket_bits` buckets.
    pub bucket_bits: u32,
    /// The table of colour matches has `2^match_bits` entries.
    pub match_bits: u32,
}

impl PictureHeader {
    pub fn to_bytes(self) -> Vec<u8> {
        let recipe = match self.preset {
            Preset::Tuned => TUNED_RECIPE,
            Preset::Best => BEST_RECIPE,
        };
        vec![recipe, self.bucket_bits as u8, self.match_bits as u8]
    }

    /// Takes a header off `stream`.
    pub fn read(stream: &mut &[u8]) -> Result<Self, CodecError> {
        let Some(&[recipe, bucket_bits, match_bits]) = stream.split_off(..3) else {
            return Err(CodecError::Corrupt("the pictures' header is cut short"));
        };
        let preset = match recipe {
            TUNED_RECIPE => Preset::Tuned,
            BEST_RECIPE => Preset::Best,
            _ => return Err(CodecError::Unsupported("the pictures use an unknown recipe")),
        };
        if !BUCKET_BITS.contains(&bucket_bits.into()) || !BUCKET_BITS.contains(&match_bits.into()) {
            return Err(CodecError::Unsupported("the pictures use an unknown table size"));
        }
        Ok(Self {
            preset,
            bucket_bits: bucket_bits.into(),
            match_bits: match_bits.into(),
        })
    }

    pub fn learning(self) -> Learning {
        match self.preset {
            Preset::Tuned => Learning {
                final_rate: 500,
                early_rate: 1400,
                unsampled_steps: 1 << 15,
            },
            Preset::Best => Learning {
                final_rate: 250,
                early_rate: 650,
                unsampled_steps: u32::MAX,
            },
        }
    }

    /// If the expected answer (the hint) has a probability of being wrong below this, in 65536ths, one binary decision
    /// (a flag) codes it instead of the model.
    pub fn flag_miss_limit(self) -> u16 {
        match self.preset {
            Preset::Tuned => 8000,
            Preset::Best => 300,
        }
    }

    /// An upper bound on the memory of either direction, besides the stream and the picture's bytes.
    pub fn model_bytes(self) -> u64 {
        let colours = ColourMatches::memory_bytes(self.match_bits) + new_colour::MEMORY_BYTES;
        (predictor_bytes(self.preset, self.bucket_bits) + colours + WINDOW_BYTES) as u64
    }
}
