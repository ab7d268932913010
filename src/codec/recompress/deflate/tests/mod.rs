//! Tests of describing and rebuilding deflate streams, and the helpers that they share.

mod frozen;
mod round_trip;
mod search;
mod streams;

use super::describe::parsed::ParsedPiece;
use super::format::{Parameters, RANGES};
use super::{End, Inflater, rebuild};
use streams::Random;

/// The outcome of one call of the inflater, with all that describing it needs.
struct TestPiece {
    start: Inflater,
    compressed: Vec<u8>,
    history: Vec<u8>,
    end: End,
}

impl TestPiece {
    fn next(inflater: &mut Inflater, input: &[u8], max_plain: usize) -> Self {
        let (start, mut history) = (inflater.clone(), inflater.window().to_vec());
        let inflated = inflater.inflate(input, &mut history, max_plain);
        assert!(history.len() - start.window().len() <= max_plain);
        Self {
            start,
            compressed: input[..inflated.consumed].to_vec(),
            history,
            end: inflated.end,
        }
    }

    fn whole(stream: &[u8]) -> Self {
        Self::next(&mut Inflater::new(), stream, usize::MAX)
    }

    /// Cuts a valid stream into pieces at random, by limiting the input and the output of each call.
    fn all(mut stream: &[u8], random: &mut Random) -> Vec<Self> {
        let (mut inflater, mut pieces) = (Inflater::new(), Vec::<Self>::new());
        while pieces.last().is_none_or(|piece| piece.end != End::Finished) {
            let (input, room) = (
                random.pick(&[4, 100, 1 << 20, 1 << 20]),
                random.pick(&[4, 600, 50_000, 1 << 20]),
            );
            let piece = Self::next(
                &mut inflater,
                &stream[..stream.len().min(random.below(input))],
                random.below(room),
            );
            assert_ne!(piece.end, End::Invalid);
            stream = &stream[piece.compressed.len()..];
            pieces.push(piece);
        }
        assert!(stream.is_empty());
        pieces
    }

    fn plain(&self) -> &[u8] {
        &self.history[self.start.window().len()..]
    }

    /// The piece's description. Asserts that it rebuilds the piece.
    fn describe(&self) -> Vec<u8> {
        self.verified(super::describe(&self.start, &self.compressed, &self.history, self.plain().len()).unwrap())
    }

    /// The same with given parameters. `None` if they visit too many candidates.
    fn describe_with(&self, parameters: Parameters) -> Option<Vec<u8>> {
        let parsed = ParsedPiece::new(&self.start, &self.compressed, &self.history);
        parsed
            .encode(parameters, |_| false)
            .0
            .map(|description| self.verified(description))
    }

    fn verified(&self, description: Vec<u8>) -> Vec<u8> {
        let mut out = b"before".to_vec();
        rebuild(
            &description,
            &self.history,
            self.start.window().len(),
            self.compressed.len(),
            &mut out,
        )
        .unwrap();
        assert!(out == [b"before", &self.compressed[..]].concat());
        description
    }
}

/// A preset with some fields set to a random value, or to an end of their range.
fn random_parameters(random: &mut Random) -> Parameters {
    let mut parameters = Parameters::preset(random.below(super::format::PRESETS.len()));
    for (field, range) in parameters.fields.iter_mut().zip(RANGES) {
        let any = range.start() + random.below(range.end() - range.start() + 1);
        *field = random.pick(&[
            *field,
            *field,
            *field,
            *field,
            *field,
            any,
            any,
            *range.start(),
            *range.end(),
        ]);
    }
    parameters
}
