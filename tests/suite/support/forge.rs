//! Builds archives byte by byte with valid CRCs, so that tests can make ones that no writer would.

pub const BLOCK: u8 = 1;
pub const MEMBERS: u8 = 2;
pub const END: u8 = 3;
pub const KEY: u8 = 4;
pub const COMMIT: u8 = 5;
pub const HEAD: u8 = 6;
pub const PADDING: u8 = 0x80;
pub const MEMBERS_COPY: u8 = 0x82;

fn crc(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

pub fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value > 0x7f {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

pub fn string(bytes: &[u8]) -> Vec<u8> {
    [&varint(bytes.len() as u64), bytes].concat()
}

pub fn header(version: u16, features: u16) -> Vec<u8> {
    let fields = [
        &b"\x89MDC\r\n\x1a\n"[..],
        &version.to_le_bytes(),
        &features.to_le_bytes(),
    ]
    .concat();
    [&fields[..], &crc(&fields)].concat()
}

/// A version 1 archive of these types and payloads.
pub fn archive(records: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let mut archive = header(1, 0);
    for (index, (kind, payload)) in records.iter().enumerate() {
        let number = records[..index].iter().filter(|earlier| earlier.0 == *kind).count();
        append_record(&mut archive, *kind, number as u32, payload);
    }
    let offset = archive.len() as u64;
    append_record(&mut archive, END, 0, &offset.to_le_bytes());
    archive
}

fn append_record(archive: &mut Vec<u8>, kind: u8, number: u32, payload: &[u8]) {
    let fields = [
        &b"\xd6mr"[..],
        &[kind],
        &number.to_le_bytes(),
        &(payload.len() as u32).to_le_bytes(),
    ]
    .concat();
    let frame_crc = crc(&[&fields[..], &(archive.len() as u64).to_le_bytes()].concat());
    archive.extend([&fields[..], &frame_crc, payload, &crc(payload)].concat());
}

pub fn packed(method: u8, decoded_len: u32, stream: &[u8]) -> Vec<u8> {
    [&[method][..], &decoded_len.to_le_bytes(), &crc(stream), stream].concat()
}

pub fn stored(bytes: &[u8]) -> Vec<u8> {
    packed(0, bytes.len() as u32, bytes)
}

/// The raw columns of a members record.
#[derive(Default)]
pub struct Columns {
    pub count: u64,
    pub crcs: Vec<u8>,
    pub paths: Vec<u8>,
    pub attributes: Vec<u8>,
    pub times: Vec<u8>,
    pub extents: Vec<u8>,
}

impl Columns {
    pub fn member(mut self, path: &str, attributes: &[u8], extents: &[u8]) -> Self {
        self.count += 1;
        self.paths.extend([&[0], path.as_bytes(), &[0]].concat());
        self.attributes.extend(attributes);
        self.extents.extend(extents);
        self
    }

    /// A file whose content comes next in block 0.
    pub fn file(mut self, path: &str, content: &[u8]) -> Self {
        self.crcs.extend(crc(content));
        self.member(path, &[0], &varint((content.len() as u64) << 3))
    }

    pub fn symlink(self, path: &str, target: &[u8]) -> Self {
        self.member(path, &[&[2][..], &string(target)].concat(), &[])
    }

    pub fn record(self) -> (u8, Vec<u8>) {
        let columns = [
            string(&self.paths),
            string(&self.attributes),
            string(&self.times),
            self.extents,
        ]
        .concat();
        (
            MEMBERS,
            [varint(self.count), string(&self.crcs), stored(&columns)].concat(),
        )
    }
}

/// The type and extent of each record of a whole archive.
pub fn records(archive: &[u8]) -> Vec<(u8, std::ops::Range<usize>)> {
    let (mut records, mut offset) = (Vec::new(), header(1, 0).len());
    while offset < archive.len() {
        let end = offset + 20 + u32::from_le_bytes(archive[offset + 8..offset + 12].try_into().unwrap()) as usize;
        records.push((archive[offset + 3], offset..end));
        offset = end;
    }
    records
}

pub fn ranges_of(kind: u8, archive: &[u8]) -> Vec<std::ops::Range<usize>> {
    records(archive)
        .into_iter()
        .filter(|record| record.0 == kind)
        .map(|record| record.1)
        .collect()
}

/// A record, without its offset and CRCs.
#[derive(Clone, PartialEq)]
pub struct Loose {
    pub kind: u8,
    pub number: u32,
    pub payload: Vec<u8>,
}

pub fn take_apart(archive: &[u8]) -> Vec<Loose> {
    let loosen = |(kind, range): (u8, std::ops::Range<usize>)| Loose {
        kind,
        number: u32::from_le_bytes(archive[range.start + 4..range.start + 8].try_into().unwrap()),
        payload: archive[range.start + 16..range.end - 4].to_vec(),
    };
    records(archive).into_iter().map(loosen).collect()
}

/// Builds an archive from `records`, with the header of `like`. It corrects everything that needs no key: the CRCs, and
/// the offset in the head and end records.
pub fn put_together(like: &[u8], records: &[Loose]) -> Vec<u8> {
    let mut archive = like[..16].to_vec();
    let before_end = records.iter().take_while(|record| record.kind != END);
    let end_offset = 16 + before_end.map(|record| 20 + record.payload.len() as u64).sum::<u64>();
    for mut record in records.iter().cloned() {
        if [HEAD, END].contains(&record.kind) {
            record
                .payload
                .splice(..8.min(record.payload.len()), end_offset.to_le_bytes());
        }
        append_record(&mut archive, record.kind, record.number, &record.payload);
    }
    archive
}

/// Changes one byte, and corrects the CRC that covers it. `None` if the byte is part of a CRC.
pub fn change_byte(archive: &[u8], at: usize) -> Option<Vec<u8>> {
    let mut changed = archive.to_vec();
    changed[at] ^= 1 << (at % 8);
    let (crc_at, covered) = match records(archive).into_iter().find(|(_, range)| range.contains(&at)) {
        None => (12, changed[..12].to_vec()),
        Some((_, range)) if at < range.start + 16 => {
            let offset = (range.start as u64).to_le_bytes();
            (range.start + 12, [&changed[range.start..][..12], &offset].concat())
        }
        Some((_, range)) => (range.end - 4, changed[range.start + 16..range.end - 4].to_vec()),
    };
    changed[crc_at..][..4].copy_from_slice(&crc(&covered));
    (changed != archive).then_some(changed)
}
