//! Decodes one xz stream. The decoder starts with a memory limit of zero, so it stops before allocating each larger
//! dictionary, and that memory can be counted first.

use super::memory::Memory;
use lzma_rust2::{Action, Status, XzStream};
use std::io::{self, BufRead};

pub(super) struct XzDecoder(XzStream);

impl XzDecoder {
    pub(super) fn new() -> Self {
        Self(XzStream::new_mem_limit(false, 0))
    }

    pub(super) fn read(
        &mut self,
        input: &mut impl BufRead,
        output: &mut [u8],
        memory: &mut Memory<'_>,
    ) -> io::Result<usize> {
        let stream = &mut self.0;
        loop {
            let available = input.fill_buf()?;
            let action = available.first().map_or(Action::Finish, |_| Action::Run);
            let taken_before = stream.total_in();
            let outcome = stream.process(available, output, action);
            input.consume((stream.total_in() - taken_before) as usize);
            match outcome {
                Ok(step) if step.bytes_produced > 0 || step.status == Status::StreamEnd => {
                    return Ok(step.bytes_produced);
                }
                Ok(_) if action == Action::Finish => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(_) => {}
                Err(error) => {
                    let kibibytes = stream
                        .memory_usage()
                        .filter(|&needed| needed > stream.mem_limit())
                        .ok_or(error)?;
                    memory.need(u64::from(kibibytes) << 10)?;
                    stream.set_mem_limit(kibibytes);
                }
            }
        }
    }
}
