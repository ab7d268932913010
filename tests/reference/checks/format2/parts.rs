//! The rules of parts.md.

use super::writer::{Writer, commit_content, file, key_payload, stored, with_ending, with_records};
use super::{ACCEPTED, BOTH, ENCRYPTED, EVERY_KIND, WITH_SNAPSHOTS, assert_refusable, assert_verdict};
use crate::checks::forge::{self, header, string};
use crate::checks::product;
use crate::container::{self, BLOCK, COPY_OF_MEMBERS, END, MEMBERS, RECOVERY};
use crate::format2::commit::Commit;
use crate::format2::records::{CHUNKS, COMMIT, HEAD, KEY, RECOVERY_OF_A_PART};
use crate::format2::{ENCRYPTION, SNAPSHOTS};
use crate::notation::Refusal::{Damaged, TooNew};

#[test]
fn headers() {
    let sound = with_records(SNAPSHOTS, |_| {});
    let with = |version, features| [&header(version, features), &sound[16..]].concat();
    assert_verdict(&with(2, SNAPSHOTS), ACCEPTED);
    assert_verdict(&with(3, SNAPSHOTS), TooNew("version"));
    assert_verdict(&with(2, 0), TooNew("required features"));
    assert_verdict(&with(2, SNAPSHOTS | 4), TooNew("required features"));
    assert_verdict(&with(2, SNAPSHOTS | 0x8000), TooNew("required features"));
}

#[test]
fn version_1_knows_none_of_it() {
    let assert_outcome = |archive: &[u8], expected| {
        assert_eq!(container::Archive::read(archive).err(), expected);
        assert_eq!(
            product::full_check(archive, None).err(),
            expected.map(product::class_of)
        );
    };
    for kind in [KEY, COMMIT, HEAD] {
        assert_outcome(&forge::archive(&[(kind, 0, vec![0; 24])]), Some(TooNew("record type")));
    }
    for kind in [RECOVERY_OF_A_PART, CHUNKS] {
        assert_outcome(&forge::archive(&[(kind, 9, vec![1])]), ACCEPTED);
    }
    let with_a_feature = [&header(1, SNAPSHOTS), &forge::archive(&[])[16..]].concat();
    assert_outcome(&with_a_feature, Some(TooNew("required features")));

    let bare_header = [container::BARE_MAGIC, &[2, 0, 2, 0]].concat();
    let bare = [&forge::with_crc(&bare_header), &forge::bare(0, b"a", b"a")[16..]].concat();
    assert_eq!(container::read_bare_stream(&bare), Err(TooNew("version")));
    assert_eq!(product::decompress(&bare), Err(product::class_of(TooNew("version"))));
}

#[test]
fn types() {
    for features in EVERY_KIND {
        let with = |kind, number| {
            with_records(features, |writer| {
                *writer.number(kind) = number;
                writer.wrapped(kind, b"?");
            })
        };
        assert_verdict(&with(0x00, 0), TooNew("record type"));
        assert_verdict(&with(0x07, 0), TooNew("record type"));
        assert_verdict(&with(0x80, 9), ACCEPTED);
        assert_verdict(&with(RECOVERY, 9), ACCEPTED);
        let early_end = with_records(features, |writer| {
            writer.unwrapped(END, &writer.end_payload());
            *writer.number(END) = 0;
        });
        assert_verdict(&early_end, Damaged("record out of place"));
        let head_in_a_part = with_records(features, |writer| writer.unwrapped(HEAD, &[0; 24]));
        assert_verdict(&head_in_a_part, Damaged("record out of place"));
    }
    let key_in_a_plain_archive = with_records(SNAPSHOTS, |writer| writer.unwrapped(KEY, &key_payload()));
    assert_verdict(&key_in_a_plain_archive, Damaged("record out of place"));
    let chunks_without_snapshots = with_records(ENCRYPTION, |writer| writer.wrapped(CHUNKS, &[0]));
    assert_verdict(&chunks_without_snapshots, Damaged("record out of place"));
}

#[test]
fn numbers() {
    let with_gap_in = |features, kind| {
        with_records(features, |writer| {
            *writer.number(kind) += 1;
            writer.wrapped(MEMBERS, &file("b", 0, b"ab"));
            writer.wrapped(BLOCK, &stored(b"unused"));
            writer.wrapped(CHUNKS, &[0]);
        })
    };
    for features in WITH_SNAPSHOTS {
        assert_verdict(&with_gap_in(features, 0x80), ACCEPTED);
        for kind in [BLOCK, MEMBERS, CHUNKS, COMMIT] {
            assert_verdict(&with_gap_in(features, kind), Damaged("record number"));
        }
        assert_refusable(&with_gap_in(features, END), Damaged("end record"));
    }
    assert_verdict(&with_gap_in(BOTH, KEY), Damaged("record number"));
}

#[test]
fn lineages() {
    for features in EVERY_KIND {
        for (kind, content) in [
            (BLOCK, stored(b"unused")),
            (MEMBERS, file("b", 0, b"ab")),
            (0x80, vec![]),
        ] {
            let of_another_part = with_records(features, |writer| {
                writer.lineage.index ^= 1;
                writer.wrapped(kind, &content);
                writer.lineage.index ^= 1;
            });
            assert_verdict(&of_another_part, Damaged("lineage"));
        }
    }
    for features in WITH_SNAPSHOTS {
        assert_verdict(
            &with_records(features, |writer| writer.lineage.index += 1),
            Damaged("chain of parts"),
        );
        assert_verdict(
            &with_records(features, |writer| writer.lineage.index -= 1),
            Damaged("chain of parts"),
        );
    }
    let without_lineage = with_records(SNAPSHOTS, |writer| writer.unwrapped(0x80, &[1, 0, 0]));
    assert_verdict(&without_lineage, Damaged("cut short"));
}

#[test]
fn copies() {
    for features in WITH_SNAPSHOTS {
        let original = file("b", 0, b"ab");
        let with = |copies: &[(u32, &[u8])]| {
            with_records(features, |writer| {
                writer.wrapped(MEMBERS, &original);
                for &(number, content) in copies {
                    *writer.number(COPY_OF_MEMBERS) = number;
                    writer.wrapped(COPY_OF_MEMBERS, content);
                }
            })
        };
        assert_verdict(&with(&[(1, &original)]), ACCEPTED);
        assert_refusable(&with(&[(1, &original), (1, &original)]), Damaged("second copy"));
        assert_refusable(&with(&[(1, &file("c", 0, b"ab"))]), Damaged("copy of members"));
        assert_refusable(&with(&[(0, &file("a", 0, b"abc"))]), Damaged("copy of members"));
    }
}

#[test]
fn commits() {
    let with = |features, change: fn(&mut Commit)| with_ending(features, |writer| writer.close_with(change));
    for features in EVERY_KIND {
        assert_verdict(&with(features, |_| {}), ACCEPTED);
        assert_verdict(&with(features, |commit| commit.start += 16), Damaged("commit's start"));
        assert_verdict(
            &with(features, |commit| commit.counts[0] += 1),
            Damaged("commit's counts"),
        );
        assert_verdict(
            &with(features, |commit| commit.counts[0] -= 1),
            Damaged("commit's counts"),
        );
        assert_verdict(
            &with(features, |commit| commit.counts[1] += 1),
            Damaged("commit's counts"),
        );
        assert_verdict(
            &with(features, |commit| commit.counts[1] -= 1),
            Damaged("commit's counts"),
        );
        assert_verdict(
            &with(features, |commit| commit.counts[2] += 1),
            Damaged("commit's counts"),
        );
        assert_verdict(
            &with(features, |commit| commit.counts[0] += 1 << 32),
            Damaged("commit's counts"),
        );
        assert_verdict(&with(features, |commit| commit.recovery = 101), Damaged("percentage"));
        assert_verdict(
            &with(features, |commit| commit.recovery = 1),
            Damaged("commit's percentage"),
        );
    }
    for features in WITH_SNAPSHOTS {
        assert_verdict(&with(features, |commit| commit.snapshot = u64::MAX), ACCEPTED);
        assert_verdict(
            &with(features, |commit| commit.snapshot = 1),
            Damaged("snapshot number"),
        );
        assert_verdict(&with(features, |commit| commit.time = i64::MIN), ACCEPTED);
        let with_first = |number| {
            let mut writer = Writer::new(features);
            writer.close_with(|commit| commit.snapshot = number);
            writer.finish()
        };
        assert_verdict(&with_first(0), Damaged("snapshot number"));
        assert_verdict(&with_first(5), ACCEPTED);
    }
    assert_verdict(
        &with(ENCRYPTION, |commit| commit.snapshot = 1),
        Damaged("snapshot number"),
    );
    assert_verdict(&with(ENCRYPTION, |commit| commit.time = 1), Damaged("commit's time"));
}

#[test]
fn later_fields_of_commits() {
    for features in EVERY_KIND {
        let with = |fields: &[u8]| {
            with_ending(features, |writer| {
                writer.key();
                writer.commit(|_| {}, fields);
            })
        };
        assert_verdict(&with(&[2, 1, 9, 0, 0, 2, 0]), ACCEPTED);
        assert_verdict(&with(&[2, 0, 1, 0]), TooNew("commit's tag"));
        assert_verdict(&with(&[2, 1]), Damaged("cut short"));

        let of_length = |length: usize| {
            with_ending(features, |writer| {
                writer.key();
                let (fixed, tag, string_length) = (commit_content(&writer.true_commit()).len(), 1, 3);
                writer.commit(
                    |_| {},
                    &[vec![2], string(&vec![0; length - fixed - tag - string_length])].concat(),
                );
            })
        };
        assert_verdict(&of_length(65_536), ACCEPTED);
        assert_verdict(&of_length(65_537), Damaged("commit's length"));
    }
}

#[test]
fn every_record_is_in_a_part() {
    assert_verdict(&Writer::new(SNAPSHOTS).finish(), Damaged("no part"));
    for features in ENCRYPTED {
        assert_verdict(&Writer::new(features).finish(), Damaged("no commit"));
    }
    for features in EVERY_KIND {
        for kind in [BLOCK, 0x80] {
            let behind_the_last_part = with_ending(features, |writer| {
                writer.key();
                writer.commit(|_| {}, &[]);
                writer.wrapped(kind, &stored(b"unused"));
            });
            assert_verdict(&behind_the_last_part, Damaged("no commit"));
        }
    }
    assert_verdict(&with_records(ENCRYPTION, Writer::close), Damaged("second part"));
}

#[test]
fn extents_and_parts() {
    for features in WITH_SNAPSHOTS {
        let in_a_later_part = with_records(features, |writer| {
            writer.wrapped(MEMBERS, &file("b", 1, b"xy"));
            writer.close();
            writer.wrapped(BLOCK, &stored(b"xy"));
        });
        assert_refusable(&in_a_later_part, Damaged("extent's block"));
        let in_no_part = with_records(features, |writer| writer.wrapped(MEMBERS, &file("b", 1, b"xy")));
        assert_verdict(&in_no_part, Damaged("extent's block"));
    }
}

fn with_recovery(features: u16, stated: u8, write: impl FnOnce(&mut Writer)) -> Vec<u8> {
    with_ending(features, |writer| {
        writer.key();
        writer.commit(|commit| commit.recovery = stated, &[]);
        write(writer);
    })
}

#[test]
fn places_of_recovery_records() {
    for features in EVERY_KIND {
        let sound = |writer: &mut Writer| writer.recovery(10, |_| {});
        assert_verdict(&with_recovery(features, 10, sound), ACCEPTED);
        assert_verdict(&with_recovery(features, 0, sound), Damaged("commit's percentage"));
        assert_verdict(&with_recovery(features, 11, sound), Damaged("commit's percentage"));
        assert_verdict(
            &with_records(features, |writer| {
                writer.wrapped(0x80, &[]);
                writer.unwrapped(RECOVERY_OF_A_PART, &[0; 541]);
            }),
            Damaged("record out of place"),
        );
        let numbered_from_1 = with_recovery(features, 10, |writer| {
            *writer.number(RECOVERY_OF_A_PART) = 1;
            sound(writer);
        });
        assert_verdict(&numbered_from_1, Damaged("record number"));
    }
    for features in WITH_SNAPSHOTS {
        let in_two_parts = with_recovery(features, 100, |writer| {
            writer.recovery(100, |_| {});
            writer.next_part();
            writer.key();
            writer.commit(|commit| commit.recovery = 1, &[]);
            writer.recovery(1, |_| {});
        });
        assert_verdict(&in_two_parts, ACCEPTED);
    }
}

#[test]
fn payloads_of_recovery_records() {
    let with = |features, change: &dyn Fn(&mut Vec<Vec<u8>>)| {
        with_recovery(features, 10, |writer| writer.recovery(10, change))
    };
    let flipped = |features, at: usize| {
        with(features, &|payloads| {
            payloads.iter_mut().for_each(|payload| payload[at] ^= 1)
        })
    };
    let (start, length, body_crc, parity, shard_crcs) = (0, 8, 16, 21, 21 + 512);
    for features in EVERY_KIND {
        assert_verdict(&flipped(features, start), Damaged("body's start"));
        assert_verdict(&flipped(features, length), Damaged("body length"));
        assert_verdict(
            &with(features, &|payloads| drop(payloads.pop())),
            Damaged("number of recovery records"),
        );
        assert_verdict(
            &with(features, &|payloads| payloads.push(payloads[0].clone())),
            Damaged("number of recovery records"),
        );
    }
    for (at, what) in [(body_crc, "body CRC"), (parity, "parity"), (shard_crcs, "shard CRCs")] {
        assert_refusable(&flipped(SNAPSHOTS, at), Damaged(what));
        for features in ENCRYPTED {
            assert_verdict(&flipped(features, at), Damaged(what));
        }
    }
}
