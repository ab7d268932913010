//! When files are deleted from a block, this codes the remaining data again, with the method and the features of the
//! old block. So an archive that mdc 1.0 (*release 1*) can read stays readable by it.

use crate::base::error::Result;
use crate::codec::block::{method_for, mixed_memory};
use crate::codec::recompress::{Estimate, Limits, StreamMap, find_all};
use crate::codec::{Method, SpareCores, Watch};
use crate::format::packed::{Packed, pack_block, pack_for_release_1, pack_mixed};
use std::ops::Range;

pub(crate) struct Recoder {
    method: Method,
    is_for_release_1: bool,
    /// For a *mixed* block, in which compressed files such as zip are opened: the most time and memory that opening
    /// them again may take. The limit is needed since memory is reserved before they are found again.
    budget: Option<Estimate>,
    /// Where the compressed streams lie in the remaining data, if `recall` could tell. If not, all of it is searched.
    outline: Option<StreamMap>,
}

impl Recoder {
    pub(crate) fn new(old: &Packed<'_>) -> Result<Self> {
        Ok(Self {
            method: old.method,
            is_for_release_1: old.is_for_release_1(),
            budget: old
                .directory()?
                .map(|directory| Estimate::of_reopening(&directory, old.decoded_len)),
            outline: None,
        })
    }

    /// Notes where the compressed streams of the `old` block lie, once only the `kept` ranges are left.
    pub(crate) fn recall(&mut self, old: &Packed<'_>, kept: &[(Range<usize>, usize)], watch: Watch<'_>) -> Result<()> {
        self.outline = old
            .directory()?
            .and_then(|directory| StreamMap::read(&directory, old.decoded_len, watch))
            .map(|outline| outline.retain(kept));
        Ok(())
    }

    /// The memory that coding takes besides the `plain_len` uncompressed bytes.
    pub(crate) fn memory(&self, plain_len: usize) -> u64 {
        match self.budget {
            None => self.method.encode_memory(plain_len),
            Some(budget) => mixed_memory(budget + Estimate::of_plain(plain_len), plain_len, self.method),
        }
    }

    pub(crate) fn pack(self, plain: Vec<u8>, cores: &dyn SpareCores, watch: Watch<'_>) -> Result<Vec<u8>> {
        if self.is_for_release_1 {
            let method = method_for(&plain, self.method);
            return pack_for_release_1(plain, method, watch);
        }
        let Some(budget) = self.budget else {
            return pack_block(plain, self.method, watch);
        };
        let streams = match self.outline {
            Some(outline) => outline.find_again(&plain, budget),
            None => find_all(&plain, Limits::WIDEST, budget),
        };
        pack_mixed(plain, streams, self.method, cores, watch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::NoSpareCores;

    #[test]
    fn release_1_can_read_a_recoded_block_if_it_could_read_the_old_one() {
        let text = || b"again and ".repeat(50);
        let is_for_release_1 = |block: &[u8]| Packed::parse(block, 500).unwrap().is_for_release_1();
        for method in [Method::Tuned, Method::Best] {
            let blocks = [pack_for_release_1, pack_block].map(|pack| pack(text(), method, &mut |_| Ok(())).unwrap());
            let recoded = blocks.map(|old| {
                let recoder = Recoder::new(&Packed::parse(&old, 500).unwrap()).unwrap();
                recoder
                    .pack(text()[..300].to_vec(), &NoSpareCores, &mut |_| Ok(()))
                    .unwrap()
            });
            assert_eq!(recoded.map(|block| is_for_release_1(&block)), [true, false]);
        }
    }
}
