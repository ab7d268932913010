//! Writes and reads the integers and byte strings in *records*, the units that an archive is made of, such as a block
//! or a list of members. A *varint* is an integer in as few bytes as it needs.

use crate::base::error::{Error, Result};
pub(crate) use crate::codec::Fields;
pub(crate) use crate::codec::varint::put_varint;

/// Zigzag order, 0, -1, 1, -2 and so on, keeps small numbers of either sign short.
pub(crate) fn put_signed(out: &mut Vec<u8>, value: i64) {
    put_varint(out, ((value << 1) ^ (value >> 63)) as u64);
}

pub(crate) fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The id that the format gives to `value`: its index in the table of all `known` values.
pub(crate) fn id_of<T: PartialEq>(value: T, known: &[T]) -> u8 {
    known
        .iter()
        .position(|known| *known == value)
        .expect("every value has a number") as u8
}

/// `Fields` is the codec's cursor over bytes. These are the kinds of field that records need and the codec does not.
impl<'a> Fields<'a> {
    pub(crate) fn signed(&mut self) -> Result<i64> {
        Ok(self.varint().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))?)
    }

    /// A varint of at most `limit`. A larger one is damage, and `what` names it in that error.
    pub(crate) fn bounded(&mut self, limit: usize, what: &str) -> Result<usize> {
        within(self.varint()?, limit, what)
    }

    pub(crate) fn varint_u32(&mut self, what: &str) -> Result<u32> {
        self.bounded(u32::MAX as usize, what).map(|value| value as u32)
    }

    pub(crate) fn string(&mut self, limit: usize, what: &str) -> Result<&'a [u8]> {
        let len = self.bounded(limit, what)?;
        Ok(self.take(len)?)
    }
}

/// Members and commits may end in fields that a later version has added, each marked by a number, its *tag*. A reader
/// may skip an unknown field with an even tag, but an odd tag means that it needs a newer mdc. `owner` is "member" or
/// "commit", for the message.
pub(crate) fn refuse_if_required(tag: u64, owner: &str) -> Result<()> {
    if tag % 2 == 1 {
        return Err(Error::too_new(format_args!("{owner} field {tag}")));
    }
    Ok(())
}

pub(crate) fn within(value: u64, limit: usize, what: &str) -> Result<usize> {
    if value > limit as u64 {
        return Err(Error::damaged(format!(
            "{what} is {value}, past the format's limit of {limit}"
        )));
    }
    Ok(value as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_at_both_ends_of_their_range() {
        for value in [0, 1, -1, 63, -64, 64, i64::MAX, i64::MIN] {
            let mut bytes = Vec::new();
            put_signed(&mut bytes, value);
            put_varint(&mut bytes, value as u64);
            let mut fields = Fields(&bytes);
            assert_eq!(
                (fields.signed().unwrap(), fields.varint().unwrap()),
                (value, value as u64)
            );
            assert!(fields.0.is_empty());
        }
    }

    #[test]
    fn a_varint_past_64_bits_is_damage() {
        let error = Error::from(Fields(&[0xff; 11]).varint().unwrap_err());
        assert_eq!(error.to_string(), "a number is wider than 64 bits");
    }
}
