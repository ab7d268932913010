//! Streams of v2, each at the edge of one rule.

use super::{Plan, decode_in_both};
use crate::notation::Refusal::{self, Damaged, TooNew};

const ACCEPTED: Option<Refusal> = None;

/// Branches 0 to 2 of its root lead to the capital, `a` and `the`.
const WORD_LIST: &[u8] = b"\0\0a\0the";
const CAPITAL: u8 = 0;
const A: u8 = 1;
const THE: u8 = 2;

const PLAIN: Plan = Plan {
    recipe: 17,
    bits: 8,
    word_list: None,
    record_length: None,
    symbol_count: 100,
    part_length: None,
};

#[track_caller]
fn assert_outcome(stream: &[u8], bytes: &[u8], expected: impl Into<Option<Refusal>>) {
    assert_eq!(decode_in_both(stream, bytes).err(), expected.into());
}

fn of_branches(branches: &[u8]) -> Vec<u8> {
    let mut bits = branches
        .iter()
        .flat_map(|branch| [8, 4, 2, 1].map(|bit| branch & bit != 0));
    let plan = Plan {
        word_list: Some(WORD_LIST),
        symbol_count: branches.len(),
        ..PLAIN
    };
    plan.forge(|_| bits.next().unwrap(), &mut |_| {}).0
}

#[test]
fn recipes_and_options() {
    for recipe in [32, 127, 128, 255] {
        assert_outcome(&[recipe, 8], b"a", TooNew("recipe"));
    }
    for header in [&[11, 0x88, 64, 0, 0][..], &[12, 7], &[31, 24], &[12, 0xE7]] {
        assert_outcome(header, b"a", TooNew("options"));
    }
}

#[test]
fn fields() {
    let whole = Plan {
        word_list: Some(WORD_LIST),
        record_length: Some(2),
        part_length: Some(64),
        ..PLAIN
    };
    for length in 0..whole.header().len() {
        assert_outcome(&whole.header()[..length], &[0; 100], Damaged("cut short"));
    }
    for word_list in [vec![], vec![0; (1 << 20) + 1]] {
        let plan = Plan {
            word_list: Some(&word_list),
            ..whole
        };
        assert_outcome(&plan.header(), &[0; 100], Damaged("word list length"));
    }
    for (record_length, part_length, expected) in [
        (2, 64, ACCEPTED),
        (0xFFFF, 0xFF_FFFF, ACCEPTED),
        (1, 64, Some(Damaged("record length"))),
        (2, 63, Some(Damaged("part length"))),
        (2, 0, Some(Damaged("part length"))),
    ] {
        let plan = Plan {
            record_length: Some(record_length),
            part_length: Some(part_length),
            ..PLAIN
        };
        assert_outcome(&[plan.header(), vec![0x5A; 400]].concat(), &[0; 100], expected);
    }
}

#[test]
fn symbols_and_their_bytes() {
    let with = |branches: &[u8], bytes: &[u8], expected| assert_outcome(&of_branches(branches), bytes, expected);
    with(&[], b"", ACCEPTED);
    with(&[], b"a", Some(Damaged("spelled length")));
    with(&[CAPITAL, THE, A], b"The a", ACCEPTED);
    with(&[CAPITAL, THE, A], b"The ", Some(Damaged("spelled length")));
    with(&[CAPITAL, THE, A], b"The a\0", Some(Damaged("spelled length")));
    with(&[CAPITAL, THE, A], b"The", Some(Damaged("symbols left over")));
    with(&[THE, CAPITAL], b"the ", ACCEPTED);
    with(&[THE, A, CAPITAL], b"the a", Some(Damaged("symbols left over")));
    with(&[CAPITAL, A], b"a", Some(Damaged("symbol count")));
    with(
        &[CAPITAL, CAPITAL, THE],
        b"The",
        Some(Damaged("more symbols than bytes")),
    );
    with(&[THE, A, CAPITAL, CAPITAL, THE], b"the aThe", ACCEPTED);
}

#[test]
fn coded_data() {
    assert_outcome(&PLAIN.header(), b"", ACCEPTED);
    assert_outcome(&PLAIN.header(), &[0xFF; 100_000], Damaged("coded data ends too soon"));

    // Zeros decode as branch 15.
    let mut stream = of_branches(&[]);
    stream[5] = 1;
    assert_outcome(&stream, b"a", Damaged("branch to nothing"));
}
