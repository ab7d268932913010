use crate::support::archives::{Files, files, pack, repair, unpack};
use crate::support::data::noise;
use midicoth::{Method, Repaired, WriteOptions};

fn protected(len: usize) -> Vec<u8> {
    pack(
        &files([("f", noise(len, 1))]),
        &WriteOptions::new().method(Method::Store).recovery(5),
    )
}

#[track_caller]
fn assert_restored(damaged: &[u8], original: &[u8]) {
    let (fixed, repaired, report) = repair(damaged).unwrap();
    assert_eq!((repaired, report.warnings), (Repaired::Restored, 0));
    assert!(fixed == original);
}

#[test]
fn a_burst_of_nearly_the_share_is_repaired_wherever_it_falls() {
    for len in [100, 20_000, 300_000] {
        let archive = protected(len);
        let burst = archive.len() * 43 / 1000;
        for step in 0..=60 {
            let mut damaged = archive.clone();
            damaged[(archive.len() - burst) * step / 60..][..burst].fill(0xee);
            assert_restored(&damaged, &archive);
        }
    }
}

#[test]
fn bursts_and_scattered_sectors_are_repaired_across_groups() {
    // Over 8 MiB there is more than one group.
    let archive = protected(9_000_000);
    let burst = archive.len() * 4 / 100;
    for start in [0, 4_000_001, 9_000_000 - burst / 2] {
        let mut damaged = archive.clone();
        damaged[start..][..burst].fill(0);
        assert_restored(&damaged, &archive);
    }
    for sector_len in [512, 4096] {
        let mut damaged = archive.clone();
        let chances = noise(archive.len() / sector_len, 2);
        damaged
            .chunks_mut(sector_len)
            .zip(chances)
            .filter(|(_, chance)| *chance < 8)
            .for_each(|(sector, _)| sector.fill(0));
        assert_restored(&damaged, &archive);
    }
}

#[test]
fn a_cut_or_lengthened_archive_is_restored() {
    let archive = protected(100_000);
    assert_restored(&archive[..archive.len() * 96 / 100], &archive);
    assert_restored(&[&archive[..], b"more"].concat(), &archive);
    for at in [0, 5000, 103_000] {
        assert_restored(&[&archive[..at], b"!", &archive[at..]].concat(), &archive);
        assert_restored(&[&archive[..at], &archive[at + 512..]].concat(), &archive);
    }
}

#[test]
fn past_the_share_what_survives_is_saved_and_protected_again() {
    let mut originals: Files = (0..10).map(|name| (format!("{name}"), noise(10_000, name))).collect();
    let mut archive = pack(&originals, &WriteOptions::new().block_size(10_000).recovery(2));
    archive[32_000..38_000].fill(0);
    let (fixed, repaired, report) = repair(&archive).unwrap();
    originals.remove("3");
    assert!(repaired == Repaired::Salvaged && report.warnings == 1 && unpack(&fixed) == originals);
    assert_eq!(
        crate::support::archives::open(&fixed)
            .unwrap()
            .summary()
            .unwrap()
            .recovery_percent,
        2
    );
}
