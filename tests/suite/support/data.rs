//! Generates test data from a seed. The archives in `tests/kept` are made from it, so these functions must never
//! change.

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    blake3::Hasher::new()
        .update(&seed.to_le_bytes())
        .finalize_xof()
        .fill(&mut bytes);
    bytes
}

/// Sentences of made-up words, some far commoner than others.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const SYLLABLES: [&str; 12] = [
        "ka", "lo", "min", "the", "ra", "su", "ven", "dor", "i", "est", "ol", "pré",
    ];
    let (mut text, mut starts_sentence) = (Vec::new(), true);
    for &[first, second, gap] in noise(3 * len, seed).as_chunks().0 {
        if text.len() >= len {
            break;
        }
        let (start, mut word) = (text.len(), (usize::from(first) * usize::from(second)).pow(2) >> 22);
        loop {
            text.extend(SYLLABLES[word % SYLLABLES.len()].bytes());
            word /= SYLLABLES.len();
            if word == 0 {
                break;
            }
        }
        if starts_sentence {
            text[start].make_ascii_uppercase();
        }
        starts_sentence = gap < 24;
        text.extend(
            match gap {
                0..8 => ".\n",
                8..24 => ". ",
                24..40 => ", ",
                _ => " ",
            }
            .bytes(),
        );
    }
    text.truncate(len);
    text
}

/// Lines of comma-separated fields.
pub fn table(len: usize, seed: u64) -> Vec<u8> {
    let row = |(id, &[kind, price, weight]): (usize, &[u8; 3])| {
        let kind = ["Ideal", "Good", "Premium", "Fair"][usize::from(kind % 4)];
        format!(
            "{id},\"{kind}\",{}.{:02},{}\n",
            price / 16,
            price % 100,
            300 + id + usize::from(weight % 8)
        )
        .into_bytes()
    };
    noise(len, seed)
        .as_chunks()
        .0
        .iter()
        .enumerate()
        .flat_map(row)
        .take(len)
        .collect()
}

/// Binary records of one length.
pub fn records(len: usize, seed: u64) -> Vec<u8> {
    let record =
        |(id, level): (u32, u8)| [&id.to_le_bytes()[..], &[level % 4, 0, 0x80, level, 0, 0, 0xff, 1, 0]].concat();
    (0..).zip(noise(len, seed)).flat_map(record).take(len).collect()
}

/// An x86-64 ELF header, then instructions among which are calls to a few addresses.
pub fn executable(len: usize, seed: u64) -> Vec<u8> {
    let mut code = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0".to_vec();
    code.resize(64, 0);
    for &[choice, operand] in noise(len, seed).as_chunks().0 {
        let distance = |length: usize| (i32::from(operand % 16) * 256 - (code.len() + length) as i32).to_le_bytes();
        let instruction = match choice % 6 {
            0 => [&[0xe8][..], &distance(5)].concat(),
            1 => [&[0x48, 0x8d, 0x3d][..], &distance(7)].concat(),
            2 => vec![0x48, 0x89, 0xc0 | (operand % 64)],
            3 => vec![0x8b, 0x45, operand & 0xf8],
            4 => vec![0x85, 0xc0, 0x74, operand % 32],
            _ => vec![0x5d, 0xc3, 0x55],
        };
        code.extend(instruction);
    }
    code.truncate(len);
    code
}

/// Files from real compressors, as `tests/kept/make-sources` made them.
pub fn compressed_files() -> super::archives::Files {
    let directory = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/kept/sources");
    let named = |entry: std::io::Result<std::fs::DirEntry>| {
        let entry = entry.unwrap();
        (
            entry.file_name().into_string().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        )
    };
    std::fs::read_dir(directory).unwrap().map(named).collect()
}

/// Compresses with gzip. The bytes depend on the version of `flate2`, so no kept archive uses this.
pub fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut compressed = Vec::new();
    let mut encoder = flate2::read::GzEncoder::new(plain, flate2::Compression::default());
    std::io::Read::read_to_end(&mut encoder, &mut compressed).unwrap();
    compressed
}
