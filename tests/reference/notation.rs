//! container.md: the refusals, and "Notation".

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    Damaged(&'static str),
    TooNew(&'static str),
    /// A missing or wrong key (encryption.md).
    WantOfAKey,
}

pub type Result<T> = std::result::Result<T, Refusal>;

pub fn damaged_unless(holds: bool, what: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::Damaged(what)) }
}

pub fn too_new_unless(holds: bool, what: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::TooNew(what)) }
}

pub fn crc<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> u32 {
    let mut remainder = u32::MAX;
    for &byte in bytes {
        remainder ^= u32::from(byte);
        for _ in 0..8 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * 0xEDB8_8320);
        }
    }
    !remainder
}

/// Bytes from whose front fields are taken.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn is_used_up(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&mut self, length: u64) -> Result<&'a [u8]> {
        damaged_unless(length <= self.0.len() as u64, "cut short")?;
        let (front, rest) = self.0.split_at(length as usize);
        self.0 = rest;
        Ok(front)
    }

    pub fn little_endian(&mut self, length: u64) -> Result<u64> {
        Ok(self
            .bytes(length)?
            .iter()
            .rev()
            .fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16> {
        Ok(self.little_endian(2)? as u16)
    }

    pub fn u32(&mut self) -> Result<u32> {
        Ok(self.little_endian(4)? as u32)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.little_endian(8)
    }

    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0u128;
        for index in 0..10 {
            let byte = self.u8()?;
            value |= u128::from(byte & 0x7F) << (7 * index);
            if byte < 0x80 {
                return u64::try_from(value).map_err(|_| Refusal::Damaged("varint value"));
            }
        }
        Err(Refusal::Damaged("varint length"))
    }

    pub fn varint_up_to(&mut self, limit: u64, what: &'static str) -> Result<u64> {
        let value = self.varint()?;
        damaged_unless(value <= limit, what)?;
        Ok(value)
    }

    pub fn signed(&mut self) -> Result<i64> {
        let v = i128::from(self.varint()?);
        Ok(if v % 2 == 0 { v / 2 } else { -(v + 1) / 2 } as i64)
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        let length = self.varint()?;
        self.bytes(length)
    }
}
