//! tuned-v2.md: "Features".

use crate::tuned::features::Feature::*;
use crate::tuned::features::{Features, Followers, History, ZEROS};
use crate::tuned::symbol::Symbol;
use crate::tuned::units::{Units, level};
use crate::tuned::vocabulary::Vocabulary;

pub struct CursorFeatures<'a> {
    pub values: Features,
    units: Units,
    cursor: u32,
    record_length: usize,
    vocabulary: &'a Vocabulary,
    previous: Option<&'a Symbol>,
    previous_number: u32,
    above: [u8; 128],
}

impl<'a> CursorFeatures<'a> {
    pub fn new(cursor: u32, record_length: usize, vocabulary: &'a Vocabulary) -> CursorFeatures<'a> {
        CursorFeatures {
            values: Features::new(record_length),
            units: Units::default(),
            cursor,
            record_length,
            vocabulary,
            previous: None,
            previous_number: 0,
            above: [0; 128],
        }
    }

    /// The symbol is already in the history.
    pub fn update_features(&mut self, history: History, followers: &mut Followers, symbol_followers: &mut [u64]) {
        let s = history.back(1);
        let symbol = self.vocabulary.symbol(s);
        self.values[Cursor] = self.cursor;
        self.values.observe(history, symbol, followers);
        let old = std::mem::replace(&mut self.previous_number, s) as usize;
        symbol_followers[old] = symbol_followers[old] << 16 | u64::from(s);
        self.values[Followers1] = symbol_followers[s as usize] as u32;
        self.units.observe(s, &mut self.values);
        self.lines(s, symbol);
        self.samples(history);
        self.previous = Some(symbol);
    }

    pub fn skip(&mut self, symbols: u32) {
        self.values[Phase] = (self.values[Phase] + symbols) % self.record_length as u32;
        self.units.skip(symbols);
    }

    fn lines(&mut self, s: u32, symbol: &Symbol) {
        let values = &mut self.values;
        let (old_column, breaks, last_line) = (values[Column], symbol.breaks(), symbol.last_line());
        let space = self.previous.is_some_and(|previous| symbol.is_spaced_after(previous));
        let start = if breaks { 0 } else { old_column + u32::from(space) };
        let column = (start + last_line.len() as u32).min(127);
        values[Column] = column;
        if (values[LineStart] == 0 || breaks) && last_line.iter().any(|&byte| byte > 0x20) {
            values[LineStart] = s;
            values[Indent] = old_column;
        } else if breaks {
            values[LineStart] = 0;
        }
        let goes_on_spelling = self.previous.is_some_and(|previous| symbol.goes_on_spelling(previous));
        values.add_marks(if goes_on_spelling { Vec::new() } else { symbol.shape() });

        values[AsAbove] = u32::from(values[ColumnAbove] == s % 256);
        self.above[old_column as usize] = s as u8;
        values[ColumnAbove] = self.above[column as usize].into();
    }

    fn samples(&mut self, history: History) {
        let half = (history.0.len() - ZEROS) % 2;
        let byte = |k| (history.back(k) % 256) as i32;
        let sample = |k| 256 * byte(k + half) + byte(k + half - 1);
        let row = self.record_length.max(4);
        let [w, ww, u, uw, ue] = [2, 4, row, row + 2, row - 2].map(sample);
        let key = |e: i32, c: u32| {
            let e = e.clamp(0, 65535);
            match half {
                0 => 2 * (e >> 6) as u32,
                _ => 2 * (((e - 256 * byte(1)).clamp(-64, 319) + 64) >> c) as u32 + 1,
            }
        };
        let values = &mut self.values;
        values[Half] = half as u32;
        values[ByPlane] = key(w + u - uw, 1);
        values[ByMean] = key((w + ue + 1) >> 1, 1);
        values[ByBlend] = key((3 * (w + u) - 2 * uw + ue - ww + 2) >> 2, 0);
        values[BySlope] = key(2 * w - ww, 1);
        values[Activity] = level(w.abs_diff(uw) + u.abs_diff(uw) + u.abs_diff(ue) + w.abs_diff(ww)) / 3;
    }
}
