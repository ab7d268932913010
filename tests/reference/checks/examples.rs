//! The worked examples, taken from the pages themselves so that the two cannot drift apart.

use super::format2::kept::read_in_both;
use super::{in_repository, product};
use crate::container::Archive;
use crate::members::{Owner, Time, Type};
use crate::pictures::{Pictures, Shape};
use crate::tuned::Event;
use crate::tuned::step::{Trace, Version};
use crate::tuned::vocabulary::{Branch, Vocabulary};
use crate::{deflate, paper, tuned};

pub struct Example(String);

impl Example {
    pub fn on_page(page: &str, heading: &str) -> Example {
        let text = std::fs::read_to_string(in_repository("spec").join(page)).unwrap();
        Example(text.split_once(heading).unwrap().1.to_owned())
    }

    /// The first code span after `words`.
    fn span_after(&self, words: &str) -> &str {
        self.0.split_once(words).unwrap().1.split('`').nth(1).unwrap()
    }

    pub fn code_block(&self) -> Vec<u8> {
        hex(self.0.split("```").nth(1).unwrap())
    }

    /// The numbers in each row of the table whose head starts with `head`.
    fn table(&self, head: &str) -> Vec<Vec<i64>> {
        let number = |word: &str| match word.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16).ok(),
            None => word.parse().ok(),
        };
        let rows = self
            .0
            .split_once(head)
            .unwrap()
            .1
            .lines()
            .skip(2)
            .take_while(|line| line.starts_with('|'));
        rows.map(|row| row.split([' ', ',']).filter_map(number).collect())
            .collect()
    }

    fn assert_steps(&self, steps: &[Trace], shown: usize) {
        let rows = self.table("| `t`");
        assert_eq!(rows.len(), shown);
        for row in rows {
            let step = steps[row[0] as usize];
            let place = [step.node as i64, step.first_key.into()];
            let found = [
                &place[..],
                &step.z.map(i64::from),
                &step.probabilities.map(i64::from),
                &[step.branch as i64],
            ];
            assert_eq!(row[1..], found.concat(), "step {}", row[0]);
        }
    }
}

/// Two spaces end a line's bytes and start its comment.
fn hex(text: &str) -> Vec<u8> {
    let bytes = text
        .lines()
        .flat_map(|line| line.split("  ").next().unwrap().split_whitespace());
    bytes.map(|digits| u8::from_str_radix(digits, 16).unwrap()).collect()
}

#[test]
fn container() {
    let archive = Archive::read(&Example::on_page("container.md", "## Example").code_block()).unwrap();
    let [member] = &archive.members[..] else {
        panic!("there are {} members", archive.members.len())
    };
    assert_eq!(
        (&member.path[..], &member.kind, member.mode),
        (&b"hi.txt"[..], &Type::File, 0o644)
    );
    assert_eq!(
        (&member.owner, member.time),
        (
            &Owner::default(),
            Time {
                seconds: 1,
                nanoseconds: 0
            }
        )
    );
    assert!(member.content(&archive.blocks).unwrap().eq(b"hi\n"));
}

#[test]
fn snapshots() {
    let bytes = Example::on_page("snapshots.md", "## Example").code_block();
    assert_eq!(product::full_check(&bytes, None), Ok(()));
    let archive = read_in_both(&bytes, None);
    assert_eq!(archive.snapshots.len(), 2);
    for (snapshot, (number, time, path)) in archive.snapshots.iter().zip([(1, 10, b"a"), (2, 20, b"b")]) {
        assert_eq!(
            (snapshot.number, snapshot.time, snapshot.members.len()),
            (number, time, 1)
        );
        assert!(
            snapshot.members[&path[..]]
                .content(&archive.blocks)
                .unwrap()
                .eq(b"hi\n")
        );
    }
}

#[test]
fn paper() {
    let example = Example::on_page("paper.md", "## Worked example");
    let mut traces = Vec::new();
    let decoded = paper::decode(&example.code_block(), 71, &mut |trace| traces.push(trace)).unwrap();
    assert_eq!(decoded, example.span_after("The 71 bytes").as_bytes());

    let last = traces.last().unwrap();
    assert_eq!(
        example.table("| After"),
        last.masses.map(|(mass, whole)| [mass as i64, whole as i64])
    );
    let levels = (0..)
        .zip(last.decisions)
        .map(|(level, decision)| [&[level][..], &decision.p.map(i64::from), &[decision.coded.into()]].concat());
    assert_eq!(example.table("| Level"), levels.collect::<Vec<_>>());
}

#[test]
fn tuned() {
    let example = Example::on_page("tuned.md", "## Example");
    let mut steps = Vec::new();
    let decoded = tuned::decode(&example.code_block(), 25, &mut |event| {
        if let Event::Step(step) = event {
            steps.push(step);
        }
    })
    .unwrap();
    assert_eq!(decoded, example.span_after("The 25 bytes").as_bytes());
    assert_eq!(steps.len(), 36);
    example.assert_steps(&steps, 7);
}

#[test]
fn v2() {
    let example = Example::on_page("tuned-v2.md", "## Example");
    let (mut steps, mut match_runs) = (Vec::new(), Vec::new());
    let decoded = tuned::decode(&example.code_block(), 1200, &mut |event| match event {
        Event::Step(step) => steps.push(step),
        Event::MatchRun(match_run) => match_runs.push(match_run),
    });
    let parts = [
        example.span_after("300 times").repeat(300),
        example.span_after("200 times").repeat(200),
    ];
    assert_eq!(decoded, Ok(parts.concat().into_bytes()));
    assert!(example.0.contains(&format!("takes {} steps", steps.len())));
    example.assert_steps(&steps, 6);

    let rows = match_runs.iter().map(|match_run| {
        let row = [
            match_run.n,
            match_run.source,
            match_run.length,
            match_run.size,
            match_run.sure.into(),
            match_run.probability as usize,
            match_run.g,
        ];
        row.map(|number| number as i64)
    });
    assert_eq!(example.table("| `n`"), rows.collect::<Vec<_>>());
}

#[test]
fn word_list() {
    let example = Example::on_page("tuned.md", "## Example");
    let vocabulary = Vocabulary::from_word_list(&hex(example.span_after("The word list")), Version::V1).unwrap();
    assert!(!vocabulary.has_second_tree);
    assert_eq!(
        vocabulary.nodes[0][..4],
        [
            Branch::Symbol(32),
            Branch::Node(2),
            Branch::Symbol(258),
            Branch::Nothing
        ]
    );
    assert_eq!(
        vocabulary.nodes[2][..3],
        [Branch::Symbol(256), Branch::Symbol(257), Branch::Nothing]
    );

    let mut output = Vec::new();
    for pair in [0, 258, 257, 256, 32].windows(2) {
        vocabulary.spell(pair[0], pair[1], &mut output);
    }
    assert_eq!(output, b"Then the ");
}

#[test]
fn deflate() {
    let example = Example::on_page("deflate.md", "## Examples");
    let plain = example.span_after("plain bytes").as_bytes();
    for (stream, description) in [
        ("zlib writes the stream", "the one byte"),
        ("The stream", "Its description is"),
    ] {
        let (stream, description) = (hex(example.span_after(stream)), hex(example.span_after(description)));
        assert_eq!(deflate::rebuild(&description, plain, 0, stream.len()), Ok(stream));
    }
}

pub fn rows_of_the_example_picture() -> Vec<u8> {
    let mut rows = vec![0xFF; 8 * 3 * 3];
    rows[39..=44].copy_from_slice(&hex(
        Example::on_page("pictures.md", "## Example").span_after("bytes 39 to 44")
    ));
    rows
}

#[test]
fn pictures() {
    let shape = Shape {
        width: 8,
        height: 3,
        channels: 3,
        depth: 8,
        is_indexed: false,
    };
    for words in ["## Example", "As a photograph"] {
        let stream = Example::on_page("pictures.md", words).code_block();
        let rows = Pictures::start(&stream).unwrap().decode(shape);
        assert_eq!(rows, Ok(rows_of_the_example_picture()), "{words}");
    }
}
