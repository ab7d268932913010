//! tuned-contexts.md: the history and "Features".

use std::ops::{Index, IndexMut};

use super::symbol::{Kind, Symbol};
use Feature::*;

pub fn extend(h: u32, v: u32) -> u32 {
    h.wrapping_add(v)
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B1)
        .rotate_left(15)
}

/// How many zeros the history has before each part.
pub const ZEROS: usize = 16;

/// What `back` can reach: the history from those zeros up to `n`.
#[derive(Clone, Copy)]
pub struct History<'a>(pub &'a [u32]);

impl History<'_> {
    pub fn back(self, k: usize) -> u32 {
        self.0.len().checked_sub(k).map_or(0, |index| self.0[index])
    }
}

macro_rules! features {
    ($($name:ident)*) => {
        #[derive(Clone, Copy)]
        pub enum Feature { $($name),* }

        pub const FEATURES_BY_NAME: &[(&str, Feature)] = &[$((stringify!($name), $name)),*];
    };
}

features! {
    Last Order1 Order2 Order3 Order4 Order5 Order6 Order7 Order8 Cursor
    Second Third Fourth Above AboveNext AboveTwice Phase HighNibbles Classes
    Followers1 Followers2 Followers3 Trail1 Trail2 Trail3
    PartInstruction Opcode Instruction1 Instruction2 Opcodes1 Opcodes2 Opcodes3 Registers Targets2
    PartResidual QuickLevel SlowLevel SideLevel
    Half ByPlane ByMean ByBlend BySlope Activity
    Spelling Word1 Word2 Column LineStart Indent Shape1 Shape2 Shape3 Shape4 Shape5 Bracket AsAbove ColumnAbove
    Field Field1 Field2 FieldNumber FirstField FieldAbove
    Replaced Shared EntryLen
    Predicted
}

/// The tables `T`.
pub struct Followers([Vec<u64>; 3]);

impl Followers {
    pub fn new(bits: u32) -> Followers {
        Followers(std::array::from_fn(|_| vec![0; 1 << bits.min(18)]))
    }
}

const ORDERS: [Feature; 8] = [Order1, Order2, Order3, Order4, Order5, Order6, Order7, Order8];

#[derive(Clone, Copy)]
struct Values([u32; FEATURES_BY_NAME.len()]);

impl Index<Feature> for Values {
    type Output = u32;

    fn index(&self, feature: Feature) -> &u32 {
        &self.0[feature as usize]
    }
}

pub struct Features {
    values: Values,
    record_length: usize,
    marks: u64,
    stack: u64,
    row: [u32; 32],
    entry: [u8; 32],
}

impl Index<Feature> for Features {
    type Output = u32;

    fn index(&self, feature: Feature) -> &u32 {
        &self.values[feature]
    }
}

impl IndexMut<Feature> for Features {
    fn index_mut(&mut self, feature: Feature) -> &mut u32 {
        &mut self.values.0[feature as usize]
    }
}

fn class(byte: u8) -> u32 {
    match byte {
        0 => 0,
        0x40..=0x4F => 1,
        0x0F | 0xE8 | 0xFF => 2,
        0x80..=0x8F => 3,
        0x01..=0x1F => 4,
        0xC0..=0xFE => 5,
        0x20..=0x3F => 6,
        _ => 7,
    }
}

impl Features {
    pub fn new(record_length: usize) -> Features {
        Features {
            values: Values([0; _]),
            record_length,
            marks: 0,
            stack: 0,
            row: [0; 32],
            entry: [0; 32],
        }
    }

    /// Updates the features that both versions define alike. The symbol is already in the history.
    pub fn observe(&mut self, history: History, symbol: &Symbol, followers: &mut Followers) {
        let old = &{ self.values };
        let s = history.back(1);
        self.ppm_layer(old, s, symbol);
        self.high_order_layer(old, s, history, followers);
        self.words(old, s, symbol);
        self.bracket(symbol.mark);
        self.fields(old, s, symbol.mark);
    }

    fn ppm_layer(&mut self, old: &Values, s: u32, symbol: &Symbol) {
        self[Last] = symbol.selector.into();
        self[Order1] = extend(0, s);
        for pair in ORDERS.windows(2) {
            self[pair[1]] = extend(old[pair[0]], s);
        }
    }

    fn high_order_layer(&mut self, old: &Values, s: u32, history: History, followers: &mut Followers) {
        let r = self.record_length;
        for (feature, k) in [
            (Second, 2),
            (Third, 3),
            (Fourth, 4),
            (Above, r),
            (AboveNext, r - 1),
            (AboveTwice, 2 * r),
        ] {
            self[feature] = history.back(k);
        }
        self[Phase] = (old[Phase] + 1) % r as u32;
        self[HighNibbles] = (old[HighNibbles] << 4 | (s >> 4) & 15) & 0xFFFF;
        self[Classes] = (old[Classes] << 3 | class(s as u8)) & 0x3FFFF;
        let by_order = [
            (Order1, Followers1, Trail1),
            (Order2, Followers2, Trail2),
            (Order3, Followers3, Trail3),
        ];
        for (table, (order, followers, trail)) in followers.0.each_mut().into_iter().zip(by_order) {
            let size = table.len();
            let followed = &mut table[old[order] as usize % size];
            *followed = *followed << 16 | u64::from(s);
            let t = table[self.values[order] as usize % size];
            self.values.0[followers as usize] = t as u32;
            self.values.0[trail as usize] = extend(extend(0, (t >> 32) as u32 & 0xFFFF), t as u32);
        }
    }

    fn words(&mut self, old: &Values, s: u32, symbol: &Symbol) {
        let (is_letter, is_word) = (symbol.tail == Kind::Letter, symbol.tail == Kind::Word);
        self[Spelling] = if is_letter {
            extend(old[Spelling], if s < 128 { s | 32 } else { s })
        } else {
            0
        };
        if is_word || (!is_letter && old[Spelling] != 0) {
            self[Word1] = if is_word { s } else { old[Spelling] };
            self[Word2] = old[Word1];
        }
    }

    /// v1's lines for `Column`, `LineStart`, `Indent` and `marks`.
    pub fn follow_lines(&mut self, s: u32, symbol: &Symbol, before: &Symbol) {
        if self[LineStart] == 0 && symbol.mark > 0x20 {
            self[LineStart] = s;
            self[Indent] = self[Column];
        }
        let width = symbol.spelling.len() as u32 + u32::from(symbol.is_spaced_after(before));
        self[Column] = (self[Column] + width).min(127);
        if symbol.mark == 0x0A {
            self[Column] = 0;
            self[LineStart] = 0;
        }
        let is_silent = symbol.mark == 0x20 || symbol.goes_on_spelling(before);
        self.add_marks((!is_silent).then_some(symbol.mark));
    }

    /// Sets the shapes even if there is no mark: `Shape5` of no marks is not 0.
    pub fn add_marks(&mut self, marks: impl IntoIterator<Item = u8>) {
        for mark in marks {
            self.marks = self.marks << 8 | u64::from(mark);
        }
        for (shape, mask) in [
            (Shape1, 0xFF),
            (Shape2, 0xFFFF),
            (Shape3, 0xFF_FFFF),
            (Shape4, 0xFFFF_FFFF),
        ] {
            self[shape] = self.marks as u32 & mask;
        }
        self[Shape5] = extend(extend(0, (self.marks >> 32) as u32 & 0xFF), self.marks as u32);
    }

    fn bracket(&mut self, mark: u8) {
        match mark {
            b'(' | b'[' | b'{' | b'<' => self.stack = self.stack << 8 | u64::from(mark),
            b')' | b']' | b'}' | b'>' => self.stack >>= 8,
            _ => {}
        }
        self[Bracket] = self.stack as u32 & 0xFF;
    }

    fn fields(&mut self, old: &Values, s: u32, mark: u8) {
        if matches!(mark, b',' | b';' | b'|' | 0x09 | 0x0A) {
            self.row[old[FieldNumber] as usize] = old[Field];
            self[Field2] = old[Field1];
            self[Field1] = old[Field];
            self[Field] = 0;
            self[FieldNumber] = if mark == 0x0A {
                0
            } else {
                (old[FieldNumber] + 1).min(31)
            };
            self[FirstField] = self.row[0];
            self[FieldAbove] = self.row[self[FieldNumber] as usize];
        } else {
            self[Field] = extend(old[Field], s);
        }
    }

    pub fn follow_entries(&mut self, s: u32) {
        let old = self.values;
        if s < 32 {
            self[Replaced] = if s < old[EntryLen] {
                self.entry[s as usize].into()
            } else {
                1
            };
            self[Shared] = s;
            self[EntryLen] = s;
        } else if old[EntryLen] < 32 {
            self.entry[old[EntryLen] as usize] = s as u8;
            self[Replaced] = 0;
            self[EntryLen] = old[EntryLen] + 1;
        }
        let mut h = u32::from(self[Replaced] != 0);
        for k in 1..=4 {
            h = extend(
                h,
                (self[EntryLen] as usize)
                    .checked_sub(k)
                    .map_or(0, |index| self.entry[index].into()),
            );
            self[ORDERS[k - 1]] = h;
        }
    }
}
