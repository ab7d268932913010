//! deflate.md, "Headers": decodes a dynamic block's Huffman codes, and the way that its header writes them.

use super::huffman::huffman;
use super::numbers::Description;
use super::symbols::{BySymbol, END_OF_BLOCK, Spelling, Symbol};
use crate::notation::{Result, damaged_unless, too_new_unless};

pub const PRECODE_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// For kinds 1 to 3: the symbol, the least size, and the number of extra bits.
const REPEATS: [(usize, usize, usize); 3] = [(16, 3, 2), (17, 3, 3), (18, 11, 7)];

pub struct Header {
    pub lit: Vec<usize>,
    pub dist: Vec<usize>,
    /// `None` for a fixed block and for a resumed one, which write no lengths.
    pub written_lengths: Option<WrittenLengths>,
}

/// How a dynamic block writes its lengths.
pub struct WrittenLengths {
    pub a: usize,
    pub b: usize,
    pub c: usize,
    pub pre: Vec<usize>,
    pub items: Vec<Symbol>,
}

impl Header {
    pub fn fixed() -> Header {
        Header {
            lit: [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat(),
            dist: vec![5; 32],
            written_lengths: None,
        }
    }

    pub fn read(description: &mut Description, tokens: &[Spelling], resumed: bool) -> Result<Header> {
        let mut counts = BySymbol::zeros();
        counts.litlen[END_OF_BLOCK] = 1;
        tokens.iter().for_each(|&token| counts.count(token));

        let style = description.number("style")?;
        too_new_unless(style <= 2, "style")?;
        let lit = correct(description, "litlen", huffman(style, &counts.litlen, 15), 15)?;
        let dist = [huffman(style, &counts.distance, 15), vec![0; 2]].concat();
        let dist = correct(description, "distance", dist, 15)?;
        let written_lengths = if resumed {
            None
        } else {
            Some(WrittenLengths::read(description, style, &lit, &dist)?)
        };
        Ok(Header {
            lit,
            dist,
            written_lengths,
        })
    }
}

impl WrittenLengths {
    fn read(description: &mut Description, style: usize, lit: &[usize], dist: &[usize]) -> Result<WrittenLengths> {
        let (a, b) = (count(description, lit, 257)?, count(description, dist, 1)?);
        let all = [&lit[..a], &dist[..b]].concat();
        let edge = if description.bit("joint*")? { 0 } else { a };
        let any = description.bit("any_item_wrong*")?;
        let (mut items, mut counts, mut i) = (Vec::new(), [0; 19], 0);
        while i < a + b {
            let (mut kind, mut size) = predict_item(&all, i, edge);
            if any && description.bit(format!("item_wrong[{kind}]"))? {
                kind = description.tree(&format!("item_kind[{kind}]"), 2)?;
                size = match kind.checked_sub(1).map(|index| REPEATS[index]) {
                    Some((_, least, extra_bits)) => least + description.raw(extra_bits)?,
                    None => 1,
                };
            }
            let item = spell_item(&all, i, kind, size)?;
            counts[item.number] += 1;
            items.push(item);
            i += size;
        }
        let pre = correct(description, "precode", huffman(style, &counts, 7), 7)?;
        let c = count(description, &PRECODE_ORDER.map(|symbol| pre[symbol]), 4)?;
        Ok(WrittenLengths { a, b, c, pre, items })
    }
}

fn count(description: &mut Description, lengths: &[usize], least: usize) -> Result<usize> {
    let used = lengths.iter().rposition(|&x| x != 0).map_or(0, |last| last + 1);
    let count = description.number("surplus")? + used.max(least);
    damaged_unless(count <= lengths.len(), "surplus")?;
    Ok(count)
}

fn correct(description: &mut Description, k: &str, mut lengths: Vec<usize>, most: usize) -> Result<Vec<usize>> {
    if !description.bit(format!("{k}.any_wrong*"))? {
        return Ok(lengths);
    }
    let (mut before, mut wrong) = (0, false);
    for x in &mut lengths {
        let [is_zero, was_wrong, is_before] = [*x == 0, wrong, *x == before].map(u8::from);
        wrong = description.bit(format!("{k}.wrong[{is_zero}][{was_wrong}][{is_before}]"))?;
        if wrong {
            *x = if *x != before && description.bit(format!("{k}.as_before[{is_zero}]"))? {
                before
            } else if *x == 0 {
                description.tree(&format!("{k}.unforeseen"), 4)?
            } else if description.bit(format!("{k}.shorter"))? {
                x.wrapping_sub(1 + description.number(&format!("{k}.difference"))?)
            } else {
                *x + 1 + description.number(&format!("{k}.difference"))?
            };
            damaged_unless(*x <= most, "code length")?;
        }
        before = *x;
    }
    Ok(lengths)
}

/// Returns the kind and the size of the predicted item.
fn predict_item(all: &[usize], i: usize, edge: usize) -> (usize, usize) {
    let x = all[i];
    let end = if i < edge { edge } else { all.len() };
    let r = all[i..end].iter().take_while(|&&length| length == x).count();
    match (x, r) {
        (0, 11..) => (3, r.min(138)),
        (0, 3..) => (2, r),
        (_, 3..) if i != 0 && i != edge && all[i - 1] == x => (1, r.min(6)),
        _ => (0, 1),
    }
}

fn spell_item(all: &[usize], i: usize, kind: usize, size: usize) -> Result<Symbol> {
    let repeated = match kind {
        0 => return Ok(Symbol::bare(all[i])),
        1 => all[..i].last().copied(),
        _ => Some(0),
    };
    let lengths = all.get(i..i + size);
    damaged_unless(
        lengths.is_some_and(|lengths| lengths.iter().all(|&x| Some(x) == repeated)),
        "item",
    )?;
    let (number, least, extra_bits) = REPEATS[kind - 1];
    Ok(Symbol {
        number,
        extra_bits,
        extra: size - least,
    })
}
