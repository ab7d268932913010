//! Seeded inputs and helpers for the codec's tests. The fixed streams in `tuned/tests` decode to these inputs, so the
//! generators must never change.

use super::CodecError;
use super::detect::ContentType;
use super::stream_decoder::StreamDecoder;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    /// Low numbers are far likelier, as common words are.
    pub fn skewed(&mut self, limit: usize) -> usize {
        let bound = self.below(limit) + 1;
        let bound = self.below(bound) + 1;
        self.below(bound)
    }

    pub fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(256) as u8).collect()
    }
}

/// Appends pieces until there are `len` bytes.
pub fn generate(len: usize, mut piece: impl FnMut(&mut Random, &[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut random = Random(len as u64);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        bytes.extend(piece(&mut random, &bytes));
    }
    bytes.truncate(len);
    bytes
}

/// Words in two scripts, with capitals, punctuation and repeated passages.
pub fn prose(len: usize) -> Vec<u8> {
    let syllables = ["ta", "ne", "sho", "ri", "ul", "da", "é", "мо", "ря"];
    generate(len, |random, so_far| {
        if so_far.len() > 500 && random.below(60) == 0 {
            return so_far[random.below(so_far.len() - 200)..][..200].to_vec();
        }
        let number = random.skewed(729);
        let mut word = [number % 9, number / 9 % 9, number / 81]
            .map(|index| syllables[index])
            .concat()
            .into_bytes();
        if random.below(8) == 0 {
            word = capitalized(&word);
        }
        word.extend([" ", " ", ", ", ".\r\n", " (", ") ", "\n    ", " — ", " 42 "][random.skewed(9)].bytes());
        word
    })
}

pub fn table(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        let grade = random.skewed(3);
        format!(
            "{},{},0.{}\n",
            so_far.len() / 16,
            ["fair", "good", "ideal"][grade],
            grade * 20 + random.below(9)
        )
        .into()
    })
}

pub fn records(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        vec![1, 7, (so_far.len() / 7) as u8, 0, random.skewed(4) as u8, 0x40, 0]
    })
}

pub fn x86(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        let distance = (random.below(4) * 0x1234).wrapping_sub(so_far.len() + 8) as u32;
        [
            &[0x48, 0x89, 0xc0 + random.skewed(8) as u8, 0xe8][..],
            &distance.to_le_bytes(),
            &[1],
        ]
        .concat()
    })
}

fn capitalized(word: &[u8]) -> Vec<u8> {
    let mut characters = str::from_utf8(word).unwrap().chars();
    let first = characters.next().unwrap();
    format!("{}{}", first.to_uppercase(), characters.as_str()).into()
}

/// Calls of a few functions, between other instructions.
pub fn arm64(len: usize) -> Vec<u8> {
    generate(len, |random, so_far| {
        let distance = (random.below(4) * 0x1234).wrapping_sub(so_far.len() / 4 + 2) as u32;
        let page = (0x9000_0020 | random.below(2) << 29) as u32;
        let instructions = [
            0xaa13_03e0 + random.skewed(4) as u32,
            page,
            0x9400_0000 | distance & 0x3ff_ffff,
        ];
        instructions.map(u32::to_le_bytes).concat()
    })
}

/// A WAV file of a tone with a little noise.
pub fn wav(len: usize, channels: u8) -> Vec<u8> {
    let mut file = [
        b"RIFF",
        &(len as u32 - 8).to_le_bytes()[..],
        b"WAVEfmt \x10\0\0\0\x01\0",
    ]
    .concat();
    file.extend([channels, 0, 0x40, 0x1f, 0, 0, 0x80, 0x3e, 0, 0, 2 * channels, 0, 16, 0]);
    // The tone comes from an integer oscillator, since a floating-point sine differs between CPUs.
    let mut level = 9000;
    let mut speed = 0;
    file.extend(generate(len - file.len(), |random, _| {
        speed -= level / 32;
        level += speed;
        (0..channels)
            .flat_map(|channel| ((level >> channel) as i16 + random.below(4) as i16).to_le_bytes())
            .collect()
    }));
    file
}

/// A short block of each type that `content_type` recognizes.
pub fn samples() -> [(ContentType, Vec<u8>); 4] {
    [
        (ContentType::Text, prose(1500)),
        (ContentType::Table, table(1500)),
        (ContentType::Binary, records(1500)),
        (ContentType::X86, x86(1500)),
    ]
}

/// A rough landscape of 16-bit samples, `width` to a row.
pub fn heights(len: usize, width: usize) -> Vec<u8> {
    let mut random = Random(7);
    let mut row: Vec<u16> = (0..width).map(|_| 5000 + random.below(200) as u16).collect();
    let mut bytes = Vec::new();
    for index in 0..len / 2 {
        row[index % width] = row[index % width] + random.below(5) as u16 - 2;
        bytes.extend(row[index % width].to_le_bytes());
    }
    bytes
}

/// `bytes`, and then copies of them with a change or two each, which the engine codes as match runs.
pub fn with_copies(bytes: Vec<u8>) -> Vec<u8> {
    let mut random = Random(bytes.len() as u64);
    let mut copies = bytes.repeat(12);
    for copy in copies.chunks_mut(bytes.len()).skip(8) {
        copy[random.below(bytes.len())] = b'#';
    }
    copies
}

/// Rows of markup, whose tags become phrases.
pub fn markup(len: usize) -> Vec<u8> {
    generate(len, |random, _| {
        let name = ["Sum", "total", "é", "mean value"][random.skewed(4)];
        format!("<tr id=\"{}\">\r\n  <td>{name}</td></tr>\n", random.skewed(300)).into()
    })
}

/// Decodes all of `stream` in short and long calls, some of which the watch cancels, and checks the decoder after each.
pub fn decode_with_stops(
    start: fn(&[u8], usize) -> Result<StreamDecoder, CodecError>,
    stream: &[u8],
    len: usize,
    random: &mut Random,
) -> Result<Vec<u8>, CodecError> {
    fn sendable<T: Send + 'static>(value: T) -> T {
        value
    }
    let mut decoder = sendable(start(stream, len)?);
    let mut prefix = Vec::new();
    while prefix.len() < len {
        let most = [3, 40, len / 4 + 1][random.below(3)];
        let wanted = (prefix.len() + random.below(most + 1)).saturating_sub(random.below(2));
        let mut watch = |_| {
            if random.below(20) == 0 {
                Err(CodecError::Cancelled)
            } else {
                Ok(())
            }
        };
        match decoder.decode_to(stream, wanted, &mut watch) {
            Ok(()) => assert!(decoder.decoded().len() >= wanted.min(len)),
            Err(CodecError::Cancelled) => {}
            Err(error) => {
                assert!(decoder.decoded() == prefix);
                assert_eq!(decoder.decode_to(stream, prefix.len(), &mut |_| Ok(())), Ok(()));
                assert_eq!(decoder.decode_to(stream, len, &mut |_| Ok(())), Err(error));
                return Err(error);
            }
        }
        assert!(decoder.decoded().starts_with(&prefix));
        prefix = decoder.decoded().to_vec();
    }
    Ok(prefix)
}
