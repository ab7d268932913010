//! recovery.md: the records are computed again from the body, by plain Lagrange interpolation, and compared.

use crate::container::{RECOVERY, Record};
use crate::notation::{Fields, Result, crc, damaged_unless};

pub fn check(archive: &[u8], records: &[Record]) -> Result<()> {
    let Some(first) = records.iter().position(|record| record.kind == RECOVERY) else {
        return Ok(());
    };
    let body = &archive[..records[first].offset];
    let records = &records[first..records.len() - 1];
    damaged_unless(
        records.iter().all(|record| record.kind == RECOVERY),
        "recovery records apart",
    )?;
    let payloads: Vec<_> = records.iter().map(|record| record.payload).collect();
    check_payloads(body, &payloads).map(drop)
}

/// Gives the percentage. There is at least one payload.
pub fn check_payloads(body: &[u8], stored: &[&[u8]]) -> Result<u8> {
    let mut fields = Fields(stored[0]);
    let (body_length, body_crc, percentage) = (fields.u64()?, fields.u32()?, fields.u8()?);
    damaged_unless(
        body_length == body.len() as u64 && body_length <= 1 << 43,
        "body length",
    )?;
    damaged_unless(body_crc == crc(body), "body CRC")?;
    damaged_unless((1..=100).contains(&percentage), "percentage")?;

    let geometry = Geometry::new(body.len(), percentage.into());
    damaged_unless(stored.len() == geometry.records, "number of recovery records")?;
    for (stored, computed) in stored.iter().zip(payloads(body, percentage)) {
        let (mut stored, mut computed) = (Fields(stored), Fields(&computed));
        for (length, what) in [
            (13, "recovery records disagree"),
            (geometry.shard_length as u64, "parity"),
        ] {
            damaged_unless(stored.bytes(length)? == computed.bytes(length)?, what)?;
        }
        damaged_unless(stored.0 == computed.0, "shard CRCs")?;
    }
    Ok(percentage)
}

/// The payloads of a body's recovery records, in order.
pub fn payloads(body: &[u8], percentage: u8) -> Vec<Vec<u8>> {
    let common_fields = [
        &(body.len() as u64).to_le_bytes()[..],
        &crc(body).to_le_bytes(),
        &[percentage],
    ]
    .concat();
    let geometry = Geometry::new(body.len(), percentage.into());
    let code = Code::new(&geometry);
    let mut payloads = vec![common_fields; geometry.records];
    for group in 0..geometry.groups {
        let data: Vec<_> = (0..geometry.data_rows)
            .map(|row| numbers(&geometry.shard(body, geometry.index(group, row))))
            .collect();
        for row in 0..geometry.parity_rows {
            let number = geometry.index(group, row);
            payloads[number].extend(shard_of(&code.parity(&data, row)));
            payloads[number].extend(geometry.shard_crcs(body, number));
        }
    }
    payloads
}

struct Geometry {
    shard_length: usize,
    groups: usize,
    data_rows: usize,
    parity_rows: usize,
    records: usize,
    crcs_in_a_half: usize,
}

impl Geometry {
    fn new(body_length: usize, percentage: usize) -> Geometry {
        let shard_length = if body_length as u64 <= 1 << 32 { 512 } else { 4096 };
        let shards = body_length.div_ceil(shard_length);
        let groups = shards.div_ceil(16384);
        let data_rows = shards.div_ceil(groups);
        let parity_rows = (data_rows * percentage).div_ceil(100) + 2;
        let records = parity_rows * groups;
        Geometry {
            shard_length,
            groups,
            data_rows,
            parity_rows,
            records,
            crcs_in_a_half: shards.div_ceil(records),
        }
    }

    fn shard(&self, body: &[u8], index: usize) -> Vec<u8> {
        let start = index * self.shard_length;
        (start..start + self.shard_length)
            .map(|at| body.get(at).copied().unwrap_or(0))
            .collect()
    }

    fn index(&self, group: usize, row: usize) -> usize {
        row * self.groups + (group + ((row as u32).wrapping_mul(0x9E37_79B1) >> 8) as usize) % self.groups
    }

    fn shard_crcs(&self, body: &[u8], record: usize) -> Vec<u8> {
        [record, (record + self.records / 2) % self.records]
            .into_iter()
            .flat_map(|half| half * self.crcs_in_a_half..(half + 1) * self.crcs_in_a_half)
            .flat_map(|index| crc(&self.shard(body, index)).to_le_bytes())
            .collect()
    }
}

fn numbers(shard: &[u8]) -> Vec<u16> {
    shard
        .chunks(64)
        .flat_map(|bytes| (0..32).map(|j| u16::from_le_bytes([bytes[j], bytes[32 + j]])))
        .collect()
}

fn shard_of(numbers: &[u16]) -> Vec<u8> {
    numbers
        .chunks(32)
        .flat_map(|run| (0..64).map(|at| run[at % 32].to_le_bytes()[at / 32]))
        .collect()
}

const BASIS: [usize; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900, 0xFDB8, 0xFB34,
    0xFF38, 0x991E,
];
const NONZERO_ELEMENTS: usize = 65535;

/// Works on numbers, not elements: `e` is linear, so XOR adds and subtracts them as well.
struct Code {
    /// For a number `v` that is not 0, the power of the polynomial `x` that is `e(v)`.
    logarithm: Vec<usize>,
    /// The inverse of `logarithm`.
    power: Vec<u16>,
    /// `m` up to `n`: the numbers at which `f` is given.
    given: std::ops::Range<usize>,
    /// For each data row, the logarithm of its Lagrange polynomial's denominator.
    denominators: Vec<usize>,
}

impl Code {
    fn new(geometry: &Geometry) -> Code {
        let mut number_of_element = vec![0; 65536];
        for v in 0..=u16::MAX {
            let element = (0..16)
                .filter(|bit| v >> bit & 1 == 1)
                .fold(0, |sum, bit| sum ^ BASIS[bit]);
            number_of_element[element] = v;
        }
        let (mut logarithm, mut power) = (vec![0; 65536], Vec::new());
        let mut element = 1;
        for exponent in 0..NONZERO_ELEMENTS {
            power.push(number_of_element[element]);
            logarithm[usize::from(number_of_element[element])] = exponent;
            element = (element << 1) ^ ((element >> 15) * 0x1002D);
        }
        let m = geometry.parity_rows.next_power_of_two();
        let n = (m + geometry.data_rows).next_power_of_two();
        let mut code = Code {
            logarithm,
            power,
            given: m..n,
            denominators: Vec::new(),
        };
        code.denominators = (m..m + geometry.data_rows)
            .map(|point| code.log_of_distances(point))
            .collect();
        code
    }

    /// The logarithm of the product of `point`'s differences from all other given points.
    fn log_of_distances(&self, point: usize) -> usize {
        let others = self.given.clone().filter(|&other| other != point);
        others.map(|other| self.logarithm[point ^ other]).sum::<usize>() % NONZERO_ELEMENTS
    }

    fn parity(&self, data: &[Vec<u16>], parity_row: usize) -> Vec<u16> {
        let numerator = self.log_of_distances(parity_row);
        let mut parity = vec![0; data[0].len()];
        for (row, shard) in data.iter().enumerate() {
            let own_distance = self.logarithm[parity_row ^ (self.given.start + row)];
            let factor = numerator + 2 * NONZERO_ELEMENTS - own_distance - self.denominators[row];
            for (sum, &number) in parity.iter_mut().zip(shard) {
                if number != 0 {
                    *sum ^= self.power[(self.logarithm[usize::from(number)] + factor) % NONZERO_ELEMENTS];
                }
            }
        }
        parity
    }
}
