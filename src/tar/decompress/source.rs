//! Wraps the tar's input, and converts its read errors to mdc's error type. When one comes back out of a decompressor,
//! it can then be told from the decompressor's own errors: a failing disk is not reported as damaged gzip data.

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
