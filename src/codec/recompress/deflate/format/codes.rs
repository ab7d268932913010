//! Codes the header of a dynamic deflate block, which has its Huffman codes. Those mostly follow from how often each
//! symbol occurs in the block, so only the differences from that prediction are stored.
//!
//! There are three stages, each predicted from the true outcome of the one before: the code lengths, their run-length
//! coding as *items*, and the *precode*, the Huffman code of the items. The encoder is free to choose the [`Style`],
//! and whether the items are *joint*: whether a run may cross from the literal/length code into the distance code.

use super::super::alphabet::{FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_CODE_BITS};
use super::super::header::{
    Header, Item, MAX_DISTANCE_COUNT, MAX_PRECODE_BITS, MIN_PRECODE_COUNT, PRECODE_ORDER, REPEAT_PREVIOUS, REPEAT_ZERO,
    REPEAT_ZERO_LONG,
};
use super::counts::Counts;
use super::huffman::{Style, code_lengths};
use super::model::{Counter, Number, Tree, raw, too_new};
use crate::codec::coder::BitCoder;
use crate::codec::{CodecError, Result};

const IMPOSSIBLE: CodecError = CodecError::Corrupt("a deflate description gives an impossible block header");

/// Codes the lengths of one Huffman code by their differences from the predicted lengths.
#[derive(Clone, Copy)]
struct LengthCoder {
    any_wrong: Counter,
    wrong: [[[Counter; 2]; 2]; 2],
    as_before: [Counter; 2],
    unforeseen: Tree<16>,
    shorter: Counter,
    difference: Number,
}

impl LengthCoder {
    const NEW: Self = Self {
        any_wrong: Counter::RARE,
        wrong: [[[Counter::EVEN; _]; _]; _],
        as_before: [Counter::EVEN; _],
        unforeseen: Tree::NEW,
        shorter: Counter::EVEN,
        difference: Number::NEW,
    };

    /// Turns `lengths` from the predicted ones into the true ones. `actual` may lack its final zeros.
    fn code(&mut self, coder: &mut impl BitCoder, actual: &[u8], lengths: &mut [u8], max_bits: usize) -> Result<()> {
        if !self.any_wrong.code(coder, differences(actual, lengths) != 0) {
            return Ok(());
        }
        let (mut before, mut was_wrong) = (0, false);
        for (symbol, length) in lengths.iter_mut().enumerate() {
            let actual = actual.get(symbol).map_or(0, |&length| usize::from(length));
            let predicted = usize::from(*length);
            let unused = usize::from(predicted == 0);
            let counter = &mut self.wrong[unused][usize::from(was_wrong)][usize::from(before == predicted)];
            was_wrong = counter.code(coder, actual != predicted);
            before = if !was_wrong {
                predicted
            } else if before != predicted && self.as_before[unused].code(coder, actual == before) {
                before
            } else if predicted == 0 {
                self.unforeseen.code(coder, actual)
            } else {
                let shorter = self.shorter.code(coder, actual < predicted);
                let difference = 1 + self.difference.code(coder, actual.abs_diff(predicted).wrapping_sub(1));
                if shorter {
                    predicted.checked_sub(difference).ok_or(IMPOSSIBLE)?
                } else {
                    predicted + difference
                }
            };
            if before > max_bits {
                return Err(IMPOSSIBLE);
            }
            *length = before as u8;
        }
        Ok(())
    }
}

/// How many of the predicted lengths are wrong.
fn differences(actual: &[u8], predicted: &[u8]) -> usize {
    let pairs = actual.iter().chain(std::iter::repeat(&0)).zip(predicted);
    pairs.filter(|(actual, predicted)| actual != predicted).count()
}

pub struct HeaderCoder {
    style: Number,
    litlen: LengthCoder,
    distance: LengthCoder,
    precode: LengthCoder,
    surplus: Number,
    joint: Counter,
    any_item_wrong: Counter,
    item_wrong: [Counter; 4],
    item_kind: [Tree<4>; 4],
    /// The encoder's choices for the latest header. It keeps them until others predict better.
    latest_style: Style,
    latest_joint: bool,
}

impl HeaderCoder {
    pub const NEW: Self = Self {
        style: Number::ZERO,
        litlen: LengthCoder::NEW,
        distance: LengthCoder::NEW,
        precode: LengthCoder::NEW,
        surplus: Number::ZERO,
        joint: Counter::RARE,
        any_item_wrong: Counter::RARE,
        item_wrong: [Counter::EVEN; _],
        item_kind: [Tree::NEW; _],
        latest_style: Style::Heap,
        latest_joint: false,
    };

    /// A `resumed` block began in an earlier piece of a long stream. That piece writes its header, so only its code
    /// lengths are coded here.
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        actual: &Header,
        counts: &Counts,
        resumed: bool,
    ) -> Result<Header> {
        let (actual_litlen, actual_distance) = actual.codes();
        let (style, mut litlen) = self.code_style(coder, actual_litlen, counts)?;
        self.litlen.code(coder, actual_litlen, &mut litlen, MAX_CODE_BITS)?;
        let mut distance = code_lengths(&counts.distance, MAX_CODE_BITS, style);
        distance.resize(MAX_DISTANCE_COUNT, 0);
        self.distance
            .code(coder, actual_distance, &mut distance, MAX_CODE_BITS)?;
        if resumed {
            return Ok(Header {
                lengths: [litlen, distance].concat(),
                litlen_count: LITLEN_SYMBOLS,
                ..Header::default()
            });
        }

        let litlen_count = self.code_count(coder, actual_litlen.len(), &litlen, FIRST_LENGTH_SYMBOL)?;
        let distance_count = self.code_count(coder, actual_distance.len(), &distance, 1)?;
        let lengths = [&litlen[..litlen_count], &distance[..distance_count]].concat();
        let items = self.code_items(coder, &actual.items, &lengths, litlen_count)?;

        let mut item_counts = [0; PRECODE_ORDER.len()];
        items.iter().for_each(|item| item_counts[usize::from(item.symbol)] += 1);
        let mut precode: [u8; _] = code_lengths(&item_counts, MAX_PRECODE_BITS, style)
            .try_into()
            .expect("as many as counts");
        self.precode
            .code(coder, &actual.precode, &mut precode, MAX_PRECODE_BITS)?;
        let in_order = PRECODE_ORDER.map(|symbol| precode[symbol]);
        let precode_count = self.code_count(coder, actual.precode_count, &in_order, MIN_PRECODE_COUNT)?;
        Ok(Header {
            lengths,
            litlen_count,
            items,
            precode,
            precode_count,
        })
    }

    /// Codes the style. Returns it, and the literal/length code that it predicts.
    fn code_style<C: BitCoder>(&mut self, coder: &mut C, actual: &[u8], counts: &Counts) -> Result<(Style, Vec<u8>)> {
        let predict = |style| (style, code_lengths(&counts.litlen, MAX_CODE_BITS, style));
        let latest = self.latest_style;
        let mut best = (!C::DECODES).then(|| predict(latest));
        for style in Style::ALL.into_iter().filter(|&style| style != latest) {
            if let Some((_, lengths)) = &best
                && let wrong @ 1.. = differences(actual, lengths)
            {
                best = Some(predict(style))
                    .filter(|(_, other)| differences(actual, other) < wrong)
                    .or(best);
            }
        }
        let chosen = best.as_ref().map_or(0, |&(style, _)| style as usize);
        let style = Style::ALL.get(self.style.code(coder, chosen));
        self.latest_style =
            *style.ok_or_else(|| too_new(coder, "a deflate stream has an unknown style of Huffman code"))?;
        Ok(best.unwrap_or_else(|| predict(self.latest_style)))
    }

    /// Codes how many of `lengths` the header writes: usually up to the last that is not zero, but at least `least`.
    fn code_count(&mut self, coder: &mut impl BitCoder, actual: usize, lengths: &[u8], least: usize) -> Result<usize> {
        let last_used = lengths.iter().rposition(|&length| length != 0);
        let needed = last_used.map_or(0, |last| last + 1).max(least);
        let count = needed + self.surplus.code(coder, actual.wrapping_sub(needed));
        (count <= lengths.len()).then_some(count).ok_or(IMPOSSIBLE)
    }

    fn code_items(
        &mut self,
        coder: &mut impl BitCoder,
        actual: &[Item],
        lengths: &[u8],
        litlen_count: usize,
    ) -> Result<Vec<Item>> {
        let boundary = |joint| if joint { 0 } else { litlen_count };
        let wrong_items = |joint| {
            let mut at = 0;
            let is_wrong = |item: &&Item| {
                let predicted = next_item(lengths, at, boundary(joint));
                at += usize::from(item.count);
                predicted != **item
            };
            actual.iter().filter(is_wrong).count()
        };
        let (mut joint, mut wrong) = (self.latest_joint, wrong_items(self.latest_joint));
        if wrong != 0 && wrong_items(!joint) < wrong {
            (joint, wrong) = (!joint, wrong_items(!joint));
        }
        self.latest_joint = self.joint.code(coder, joint);
        let any_wrong = self.any_item_wrong.code(coder, wrong != 0);

        let (mut items, mut at) = (Vec::with_capacity(lengths.len()), 0);
        while at < lengths.len() {
            let actual = actual.get(items.len()).copied().unwrap_or_default();
            let mut item = next_item(lengths, at, boundary(self.latest_joint));
            if any_wrong && self.item_wrong[kind(item)].code(coder, actual != item) {
                let kind = self.item_kind[kind(item)].code(coder, kind(actual)) as u8;
                let symbol = kind.checked_sub(1).map_or(lengths[at], |run| REPEAT_PREVIOUS + run);
                let (least, extra_bits) = Item::range(symbol);
                let count = least + raw(coder, extra_bits, actual.count.wrapping_sub(least).into()) as u8;
                item = Item { symbol, count };
                let repeated = match symbol {
                    ..REPEAT_PREVIOUS => symbol,
                    REPEAT_PREVIOUS => *lengths[..at].last().ok_or(IMPOSSIBLE)?,
                    _ => 0,
                };
                let covered = lengths.get(at..at + usize::from(item.count)).ok_or(IMPOSSIBLE)?;
                if covered.iter().any(|&length| length != repeated) {
                    return Err(IMPOSSIBLE);
                }
            }
            at += usize::from(item.count);
            items.push(item);
        }
        Ok(items)
    }
}

/// 0 for an item that is one length, and 1 to 3 for the three kinds of run.
fn kind(item: Item) -> usize {
    item.symbol.saturating_sub(REPEAT_PREVIOUS - 1).into()
}

/// The item that greedy run-length coding gives for the lengths from `at` on. No run crosses `boundary`.
fn next_item(lengths: &[u8], at: usize, boundary: usize) -> Item {
    let (length, end) = (lengths[at], if at < boundary { boundary } else { lengths.len() });
    let max_count = if length == 0 { 138 } else { 6 };
    let ahead = lengths[at..end].iter().take(max_count);
    let count = ahead.take_while(|&&other| other == length).count() as u8;
    let (symbol, count) = match (length, count) {
        (0, 11..) => (REPEAT_ZERO_LONG, count),
        (0, 3..) => (REPEAT_ZERO, count),
        (_, 3..) if at != 0 && at != boundary && lengths[at - 1] == length => (REPEAT_PREVIOUS, count),
        _ => (length, 1),
    };
    Item { symbol, count }
}
