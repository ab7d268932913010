//! Reports what happens to each member during an operation: it sends the event to the caller's listener, and counts it
//! in the [`Report`] that the operation returns.

use super::types::Member;
use crate::base::control::Control;
use crate::base::error::{ErrorKind, Result};
use crate::base::event::{Cause, Event, EventKind, Report};

pub(crate) struct Tally {
    pub(crate) control: Control,
    pub(crate) report: Report,
    /// How many members could not be read because of damage.
    pub(crate) lost_members: u64,
}

impl Tally {
    pub(crate) fn new(control: &Control) -> Self {
        Self {
            control: control.clone(),
            report: Report::default(),
            lost_members: 0,
        }
    }

    pub(crate) fn done(&mut self, member: &Member) {
        self.report.members += 1;
        self.report.bytes = self.report.bytes.saturating_add(member.size());
        self.control.emit(EventKind::Done, &member.path, "");
    }

    pub(crate) fn removed(&mut self, path: &[u8], cause: Cause) {
        self.report.removed += 1;
        self.emit(EventKind::Done, cause, path, "");
    }

    pub(crate) fn notice(&self, path: &[u8], message: &str) {
        self.notice_because(Cause::Other, path, message);
    }

    pub(crate) fn notice_because(&self, cause: Cause, path: &[u8], message: &str) {
        self.emit(EventKind::Notice, cause, path, message);
    }

    pub(crate) fn warn(&mut self, path: &[u8], message: &str) {
        self.warn_because(Cause::Other, path, message);
    }

    pub(crate) fn warn_because(&mut self, cause: Cause, path: &[u8], message: &str) {
        self.report.warnings += 1;
        self.emit(EventKind::Warning, cause, path, message);
    }

    fn emit(&self, kind: EventKind, cause: Cause, path: &[u8], message: &str) {
        self.control.emit_event(&Event {
            kind,
            path,
            message,
            cause,
        });
    }

    pub(crate) fn differs(&mut self, member: &Member, message: &str) {
        self.report.warnings += 1;
        self.control.emit(EventKind::Difference, &member.path, message);
    }

    /// Counts a member as done, or as lost if `outcome` is damage. Any other error is returned, and ends the operation.
    pub(crate) fn record(&mut self, member: &Member, outcome: Result<()>) -> Result<()> {
        match outcome {
            Ok(()) => self.done(member),
            Err(error) if error.kind() == ErrorKind::Damaged => self.lost(member, error.cause()),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    pub(crate) fn lost(&mut self, member: &Member, cause: &str) {
        self.lost_members += 1;
        self.control.emit(EventKind::Damage, &member.path, cause);
    }
}
