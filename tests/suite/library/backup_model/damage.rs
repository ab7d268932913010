//! Random damage, and the rule that must hold after it: each file comes back exactly, or is named as lost.

use super::History;
use super::tree::{Node, Tree};
use crate::support::data::noise;
use crate::support::dice::Dice;
use crate::support::forge::{BLOCK, ranges_of, records};
use midicoth::{Control, EventKind};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// Changes one bit in the data of a block, if there is one.
pub fn rot(archive: &mut [u8], dice: &mut Dice) {
    const FRAME_BYTES: usize = 16;
    if let blocks @ [_, ..] = &ranges_of(BLOCK, archive)[..] {
        let block = dice.pick(blocks);
        archive[block.start + FRAME_BYTES + dice.below(block.len() - FRAME_BYTES)] ^= 1 << dice.below(8);
    }
}

pub fn damage(archive: &mut Vec<u8>, dice: &mut Dice) {
    let record = dice.pick(&records(archive)).1;
    let at = record.start + dice.below(record.len());
    let stretch = at..archive.len().min(at + dice.pick(&[1, 4, 60, 512, 3000]));
    match dice.below(12) {
        0..=4 => rot(archive, dice),
        5 => archive[at] ^= 1 << dice.below(8),
        6 => archive[stretch].fill(0),
        7 => drop(archive.splice(stretch.clone(), noise(stretch.len(), at as u64))),
        8 => drop(archive.drain(stretch)),
        9 => drop(archive.splice(at..at, noise(stretch.len(), at as u64))),
        10 => archive.truncate(at),
        _ => archive
            .iter_mut()
            .take(dice.pick(&[512, 4096]))
            .for_each(|byte| *byte = 0),
    }
}

/// The losses that a command has reported.
#[derive(Clone, Default)]
pub struct Confession {
    named: BTreeSet<PathBuf>,
    /// Whether the command has reported that lists of files, or the numbers of snapshots, are lost.
    is_in_doubt: bool,
}

impl Confession {
    pub fn listen() -> (Control, Arc<Mutex<Self>>) {
        let confession = Arc::new(Mutex::new(Self::default()));
        let heard = confession.clone();
        let control = Control::new().on_event(move |event| {
            if matches!(event.kind, EventKind::Damage | EventKind::Warning) {
                let mut heard = heard.lock().unwrap();
                heard.named.insert(midicoth::escape(event.path).into_owned().into());
                heard.hear(event.message);
            }
        });
        (control, confession)
    }

    pub fn hear(&mut self, message: &str) {
        self.is_in_doubt |= ["may be missing", "may lack members", "are guesses"]
            .iter()
            .any(|words| message.contains(words));
    }

    /// Checks what has come back as snapshot `number`. Returns how many files are lost.
    #[track_caller]
    pub fn check(&self, found: &Tree, number: u64, model: &History) -> usize {
        let expected = model.get(&number).cloned().unwrap_or_default();
        for (path, node) in found.iter().filter(|(_, node)| **node != Node::Directory) {
            let is_another_version = self.is_in_doubt && model.values().any(|tree| tree.get(path) == Some(node));
            assert!(
                expected.get(path) == Some(node) || is_another_version,
                "wrong bytes in {path:?} at {number}"
            );
        }
        let is_lost = |(path, node): &(&PathBuf, &Node)| **node != Node::Directory && !found.contains_key(*path);
        let lost = Vec::from_iter(expected.iter().filter(is_lost).map(|(path, _)| path));
        for path in &lost {
            assert!(
                self.is_in_doubt || self.named.contains(*path),
                "{path:?} at {number} is lost in silence"
            );
        }
        lost.len()
    }
}
