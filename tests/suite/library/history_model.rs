//! Random changes, snapshots, deletions, prunes and repacks, against a model that is only a list of maps.

use super::model::{FILES, content};
use crate::support::archives::Files;
use crate::support::backups::Setup;
use crate::support::seeded;
use midicoth::{Control, Kind, Member, Method, Selection, Sources};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

#[derive(Clone, Debug)]
enum Step {
    Write(&'static str, Vec<u8>),
    Link(&'static str, &'static str),
    Remove(&'static str),
    /// Calls on one `Update`, its block size and its recovery data.
    Update(Vec<Call>, u64, u8),
    Repack(u64),
}

#[derive(Clone, Debug)]
enum Call {
    Sync,
    Add(&'static str),
    AddFile(&'static str, Vec<u8>),
    Delete(&'static str),
    Drop(Index),
}

fn step() -> impl Strategy<Value = Step> {
    let file = || select(&FILES[..]);
    let block_size = || select(vec![2000, 30_000, 1 << 20]);
    let call = prop_oneof![
        6 => Just(Call::Sync),
        2 => prop_oneof![Just("t/d"), file()].prop_map(Call::Add),
        1 => (file(), content()).prop_map(|(file, content)| Call::AddFile(file, content)),
        1 => prop_oneof![Just("t/d"), file()].prop_map(Call::Delete),
        2 => any::<Index>().prop_map(Call::Drop),
    ];
    let calls = prop::collection::vec(call, 1..3);
    prop_oneof![
        8 => (file(), content()).prop_map(|(file, content)| Step::Write(file, content)),
        2 => (file(), file()).prop_map(|(from, to)| Step::Link(from, to)),
        2 => file().prop_map(Step::Remove),
        8 => (calls, block_size(), select(vec![0, 0, 0, 0, 3])).prop_map(|(calls, size, percent)| Step::Update(calls, size, percent)),
        1 => block_size().prop_map(Step::Repack),
    ]
}

fn on_disk(home: &Path, below: &str) -> Files {
    let files = FILES.into_iter().filter(|file| Path::new(file).starts_with(below));
    files
        .filter_map(|file| Some((file.into(), fs::read(home.join(file)).ok()?)))
        .collect()
}

/// Makes the calls, on the archive and on the model's snapshots.
fn update(setup: &Setup, home: &Path, calls: Vec<Call>, model: &mut BTreeMap<u64, Files>) {
    let mut update = setup.update(&home.join("a.mdc")).unwrap();
    let numbers = Vec::from_iter(model.keys().copied());
    let (&last, earlier) = numbers.split_last().unwrap();
    let mut state = model[&last].clone();
    let mut has_added = false;
    for call in calls {
        match call {
            Call::Add(path) if !home.join(path).exists() => {}
            Call::Add(path) => {
                update.add_tree(&Sources::new([path]).directory(home)).unwrap();
                state.extend(on_disk(home, path));
                has_added = true;
            }
            // An update cannot delete a member whose new content it has written.
            Call::Sync | Call::Delete(_) if has_added => {}
            Call::Sync => {
                update
                    .add_tree(&Sources::new(["t"]).directory(home).sync(true))
                    .unwrap();
                (state, has_added) = (on_disk(home, "t"), true);
            }
            Call::AddFile(file, content) => {
                update.add_file(Member::new(file, Kind::File), &content[..]).unwrap();
                state.insert(file.into(), content);
                has_added = true;
            }
            Call::Delete(path) => {
                update.delete(&Selection::all().include(path)).unwrap();
                for files in model.values_mut().chain([&mut state]) {
                    files.retain(|file, _| !Path::new(file).starts_with(path));
                }
            }
            Call::Drop(_) if earlier.is_empty() => assert!(update.drop_snapshot(last).is_err()),
            Call::Drop(index) => {
                update.drop_snapshot(*index.get(earlier)).unwrap();
                model.remove(index.get(earlier));
            }
        }
    }
    let _ = update.commit().unwrap();
    // Times and links are not in the model, and may make a snapshot too.
    let has_new = setup
        .numbers(&fs::read(home.join("a.mdc")).unwrap())
        .contains(&(last + 1));
    assert!(if has_new { has_added } else { state == model[&last] });
    model.extend(has_new.then_some((last + 1, state)));
}

fn check(setup: &Setup, archive: &[u8], model: &BTreeMap<u64, Files>) {
    assert!(setup.test(archive).is_ok() && setup.numbers(archive).iter().eq(model.keys()));
    for (&number, files) in model {
        assert!(setup.at(number).unpack(archive) == *files, "snapshot {number}");
        let reader = setup.at(number).open(archive).unwrap();
        let links = reader.members().iter().filter(|member| member.kind == Kind::HardLink);
        let targets = BTreeSet::from_iter(links.map(|link| (&link.target, link.crc32())));
        assert!(
            targets
                .iter()
                .all(|&(target, crc)| reader.member(target).is_some_and(|file| file.crc32() == crc))
        );
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn random_histories_match_the_model(
        steps in prop::collection::vec(step(), 1..30),
        is_encrypted: bool,
        is_converted in prop::bool::weighted(0.3),
        first in content(),
    ) {
        let scratch = tempfile::tempdir().unwrap();
        let (home, archive) = (scratch.path(), scratch.path().join("a.mdc"));
        fs::create_dir_all(home.join("t/d")).unwrap();
        fs::write(home.join("t/a"), first).unwrap();
        let mut start = Setup::new(is_encrypted, !is_converted).update(&archive).unwrap();
        start.add_tree(&Sources::new(["t"]).directory(home)).unwrap();
        let _ = start.commit().unwrap();
        let mut model = BTreeMap::from([(1, on_disk(home, "t"))]);
        let setup = Setup::new(is_encrypted, true);
        for step in steps {
            match step {
                Step::Write(file, content) => fs::write(home.join(file), content).unwrap(),
                Step::Link(from, to) => drop(fs::hard_link(home.join(from), home.join(to))),
                Step::Remove(file) => drop(fs::remove_file(home.join(file))),
                Step::Update(calls, size, percent) => {
                    let setup = setup.clone().writing(|options| options.block_size(size).recovery(percent).verify(true));
                    update(&setup, home, calls, &mut model);
                    check(&setup, &fs::read(&archive).unwrap(), &model);
                }
                Step::Repack(size) => {
                    let options = setup.write.clone().method(Method::Store).block_size(size);
                    let _ = midicoth::repack(&archive, &setup.read, &options, &Control::new()).unwrap();
                    check(&setup, &fs::read(&archive).unwrap(), &model);
                }
            }
        }
    }
}
