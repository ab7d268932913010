//! mixed.md, "Zip directory": rebuilds a zip file's central records from its local headers and a residual.

use crate::notation::{Fields, Refusal, Result};

/// The spec's `x[i, n]`.
fn part(x: &[u8], i: usize, n: usize) -> Result<&[u8]> {
    x.get(i..i + n).ok_or(Refusal::Damaged("local header"))
}

fn number(x: &[u8], i: usize, n: usize) -> usize {
    x[i..i + n]
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | usize::from(byte))
}

pub fn records(residual: &[u8], members: &[u8]) -> Result<Vec<u8>> {
    let mut residual = Fields(residual);
    let is_mark = |&place: &usize| members[place..].starts_with(b"PK\x03\x04");
    let mut marks = (0..members.len()).filter(is_mark).peekable();
    let mut record = [&b"PK\x01\x02"[..], &[0; 42]].concat();
    let mut header_length = 0;
    let mut yielded = Vec::new();
    while !residual.is_used_up() {
        let step = usize::from(residual.u8()?);
        let descriptor_length = if record[8] & 0x08 != 0 { 16 } else { 0 };
        let offset = number(&record, 42, 4) + number(&record, 20, 4) + header_length + descriptor_length;
        record[42..].copy_from_slice(&(offset as u32).to_le_bytes());
        header_length = 0;

        let mut name = &[][..];
        if step > 0 {
            let local = &members[marks.nth(step - 1).ok_or(Refusal::Damaged("too few marks"))?..];
            record[6..32].copy_from_slice(part(local, 4, 26)?);
            name = part(local, 30, number(local, 26, 2))?;
            let end = marks.peek().copied().unwrap_or(members.len());
            if local[6] & 0x08 != 0 && end >= 12 {
                record[16..28].copy_from_slice(&members[end - 12..end]);
            }
            header_length = 30 + number(local, 26, 2) + number(local, 28, 2);
        }
        for (byte, change) in record.iter_mut().zip(residual.bytes(46)?) {
            *byte ^= change;
        }
        if step == 0 {
            name = residual.bytes(number(&record, 28, 2) as u64)?;
        }
        let extra_and_comment = residual.bytes((number(&record, 30, 2) + number(&record, 32, 2)) as u64)?;
        yielded.extend([&record, name, extra_and_comment].concat());
    }
    Ok(yielded)
}
