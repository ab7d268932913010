//! Checks an archive: by decoding it, or by the CRCs of its stored bytes alone.

use super::contents::{Contents, Trust, sort_by_data};
use super::reader::{Reader, settle};
use super::record_reader::Record;
use super::recovery::read_recovery_record;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::control::Pace;
use crate::base::error::Result;
use crate::base::event::Report;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};

fn blocks_of(members: &[&Member]) -> BTreeSet<u32> {
    members.iter().flat_map(|member| member.content.spans()).map(|span| span.start.block).collect()
}

impl<R: Read + Seek> Reader<R> {
    /// Decodes the selected members and checks their CRCs. With all of them, every byte of the archive is checked.
    pub fn test(&self, selection: &Selection) -> Result<Report> {
        let mut tally = Tally::new(&self.control);
        let members = selection.in_tree_order(self.members(), &mut tally)?;
        self.keep_whole(members, &mut tally)?;
        self.conclude(tally)
    }

    /// Checks the stored bytes against their CRCs without decoding them, at the speed of the disk. It finds the same
    /// damage as [`Reader::test`], but names every member of a damaged block, even those ahead of the damage.
    pub fn test_quick(&self, selection: &Selection) -> Result<Report> {
        let mut tally = Tally::new(&self.control);
        let members = selection.in_tree_order(self.members(), &mut tally)?;
        self.check_other_records(&members)?;
        let (intact, suspect) = self.split_by_damage(members)?;
        intact.iter().for_each(|member| tally.done(member));
        suspect.iter().for_each(|member| tally.lost(member, "damaged: it has data in a damaged block"));
        self.conclude(tally)
    }

    /// Decodes `members`, and returns those that are whole.
    pub(crate) fn keep_whole<'a>(&'a self, mut members: Vec<&'a Member>, tally: &mut Tally) -> Result<Vec<&'a Member>> {
        sort_by_data(&mut members);
        let (mut buffer, mut whole) = (vec![0; COPY_BUFFER_BYTES], Vec::new());
        let mut contents = Contents::new(self, members.clone(), Trust::MemberCrcs)?;
        self.check_other_records(&members)?;
        while let Some(member) = contents.next_member() {
            let outcome = contents.check_rest(&mut buffer);
            whole.extend(outcome.is_ok().then_some(member));
            settle(tally, member, outcome)?;
        }
        Ok(whole)
    }

    /// Checks the blocks of `members`. Returns those that lie in intact blocks alone, and the others.
    pub(crate) fn split_by_damage<'a>(&self, members: Vec<&'a Member>) -> Result<(Vec<&'a Member>, Vec<&'a Member>)> {
        let blocks: Vec<_> = blocks_of(&members).iter().filter_map(|block| self.layout.blocks.get(block)).collect();
        self.check_records(&blocks)?;
        let is_lost = |block: &u32| self.layout.blocks.get(block).is_none_or(|record| self.has_fault_at(record.offset));
        Ok(members.into_iter().partition(|member| !member.content.spans().any(|span| is_lost(&span.start.block))))
    }

    /// If `members` are all there are, checks the records that reading them does not.
    pub(crate) fn check_other_records(&self, members: &[&Member]) -> Result<()> {
        if members.len() < self.members().len() {
            return Ok(());
        }
        let (layout, used) = (&self.layout, blocks_of(members));
        let unused_blocks = layout.blocks.iter().filter(|(number, _)| !used.contains(number)).map(|(_, block)| block);
        let records: Vec<_> = unused_blocks.chain(layout.members_copies.values()).chain(&layout.others).collect();
        self.check_records(&records)?;
        let Some(geometry) = layout.recovery else { return Ok(()) };
        // Records past a cut are already reported, and their count is only a claim.
        let present =
            (0..geometry.record_count()).take_while(|&number| geometry.record_offset(number) < self.source.len);
        let mut damaged = 0;
        for number in present {
            damaged += u64::from(read_recovery_record(&self.source, geometry, number, layout.shift)?.is_none());
        }
        if damaged > 0 {
            let (start, count) = (geometry.body_len, geometry.record_count());
            self.report_fault(
                start,
                &format!("{damaged} of the {count} recovery records from byte {start} are damaged"),
            );
        }
        Ok(())
    }

    fn check_records(&self, records: &[&Record]) -> Result<()> {
        self.control.expect_work(records.iter().map(|record| record.payload_len()).sum(), Pace::Copied);
        for record in records {
            self.control.check_cancelled()?;
            if !self.source.is_intact(record)? {
                self.report_damaged(record, None);
            }
            self.control.advance(record.payload_len(), Pace::Copied);
        }
        Ok(())
    }
}
