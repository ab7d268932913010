//! What the decoder reports as it goes, so that the checks can compare it with the worked examples.

use super::step::Trace;
use super::v2::match_run::MatchRun;

#[derive(Clone, Copy)]
pub enum Event {
    Step(Trace),
    MatchRun(MatchRun),
}

pub type Watch<'a> = &'a mut dyn FnMut(Event);
