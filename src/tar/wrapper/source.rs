//! The input as it was given. Its failures are marked, so that none is taken for damage that a decoder has found.

use crate::base::error::Error;
use crate::tar::lookahead::Lookahead;
use std::io::{self, Read};

pub(super) type Input<R> = Lookahead<Source<R>>;

pub(super) struct Source<R>(pub(super) R);

impl<R: Read> Read for Source<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(output) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome.map_err(|error| Error::from(error).into()),
            }
        }
    }
}
