//! The scheduler: the order of tasks, what is borrowed for them, and how errors and progress get out.

use super::*;
use crate::codec::CodecError;
use crate::codec::test_data::Random;
use crate::codec::{NoSpareCores, SpareCores};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, Mutex};
use std::thread;

const LONG: u64 = 1 << 20;
const MODEL_BYTES: u64 = 1 << 30;

/// Lends up to a number of cores and bytes, after it has refused a number of times.
pub struct Lender {
    limit: (usize, u64),
    lent: Mutex<(usize, u64)>,
    refusals: AtomicUsize,
    pub acquisitions: AtomicUsize,
}

impl Lender {
    pub fn new(cores: usize, memory: u64, refusals: usize) -> Self {
        Self {
            limit: (cores, memory),
            lent: Mutex::default(),
            refusals: refusals.into(),
            acquisitions: 0.into(),
        }
    }

    pub fn is_repaid(&self) -> bool {
        *self.lent.lock().unwrap() == (0, 0)
    }
}

impl SpareCores for Lender {
    fn acquire(&self, memory: u64) -> bool {
        let mut lent = self.lent.lock().unwrap();
        let refuses = self
            .refusals
            .fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1))
            .is_ok();
        if refuses || lent.0 == self.limit.0 || lent.1 + memory > self.limit.1 {
            return false;
        }
        *lent = (lent.0 + 1, lent.1 + memory);
        self.acquisitions.fetch_add(1, SeqCst);
        true
    }

    fn release(&self, cores: usize, memory: u64) {
        let mut lent = self.lent.lock().unwrap();
        *lent = (lent.0 - cores, lent.1 - memory);
    }
}

fn run_with<'a>(tasks: Tasks<'a>, cores: &'a dyn SpareCores) -> Result<(), CodecError> {
    run(tasks, 0, 0, cores, &mut |_| Ok(()))
}

/// A task that only ends when it is told to stop.
fn endless<'a>() -> Task<'a> {
    Task::new(LONG, |context| {
        loop {
            context.advance(0)?;
            thread::yield_now();
        }
    })
}

#[test]
fn alone_the_tasks_run_in_order_on_the_calling_thread() {
    let (seen, caller) = (&Mutex::new(Vec::new()), thread::current().id());
    let noting = |number: u64| {
        Task::new(number * LONG, move |context| {
            assert!(context.is_in_order && thread::current().id() == caller);
            seen.lock().unwrap().push(number);
            Ok(())
        })
    };
    let mut tasks = Tasks::default();
    tasks.add(Task::forking(0, |_| Ok(vec![noting(3), noting(4)])));
    tasks.add(noting(1));
    tasks.add(noting(2));
    run_with(tasks, &NoSpareCores).unwrap();
    assert_eq!(*seen.lock().unwrap(), [1, 2, 3, 4]);
}

#[test]
fn a_helper_takes_the_head_of_the_longest_chain() {
    let (seen, meeting) = (&Mutex::new(Vec::new()), &Barrier::new(2));
    let noting = |name: char, work| {
        Task::new(work * LONG, move |_| {
            seen.lock().unwrap().push(name);
            if name == 'h' {
                meeting.wait();
            }
            Ok(())
        })
    };
    let mut tasks = Tasks::default();
    tasks.add(Task::new(0, |_| {
        meeting.wait();
        Ok(())
    }));
    tasks.add(noting('s', 2));
    let head = tasks.add(noting('h', 1));
    tasks.add(noting('t', 3).after([head]));
    run_with(tasks, &Lender::new(1, u64::MAX, 0)).unwrap();
    assert_eq!(seen.lock().unwrap()[0], 'h');
}

#[test]
fn tasks_keep_to_their_order_and_to_what_is_lent() {
    let mut random = Random(5);
    for (cores, models, most_running) in [(3, 100, 4), (8, 3, 2), (8, 2, 1)] {
        let has_ended: [AtomicBool; 200] = std::array::from_fn(|_| false.into());
        let (running, peak) = (&AtomicUsize::new(0), &AtomicUsize::new(0));
        let mut tasks = Tasks {
            overlap_memory: MODEL_BYTES,
            ..Tasks::default()
        };
        for (index, own) in has_ended.iter().enumerate() {
            let earlier = (index > 10).then(|| random.below(index));
            let awaited = earlier.map(|earlier| &has_ended[earlier]);
            let task = Task::new(LONG + random.below(100) as u64, move |_| {
                assert!(awaited.is_none_or(|has_ended| has_ended.load(SeqCst)));
                peak.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                thread::yield_now();
                running.fetch_sub(1, SeqCst);
                own.store(true, SeqCst);
                Ok(())
            });
            tasks.add(task.with_memory(MODEL_BYTES).after(earlier.map(TaskId)));
        }
        let cores = Lender::new(cores, models * MODEL_BYTES, 0);
        run_with(tasks, &cores).unwrap();
        assert!(has_ended.iter().all(|has_ended| has_ended.load(SeqCst)) && cores.is_repaid());
        assert!(peak.load(SeqCst) <= most_running);
        assert_eq!(cores.acquisitions.load(SeqCst) > 0, most_running > 1);
    }
}

#[test]
fn a_helpers_error_or_panic_stops_the_rest_and_is_passed_on() {
    for panics in [false, true] {
        let cores = Lender::new(1, u64::MAX, 3);
        let mut tasks = Tasks::default();
        tasks.add(endless());
        let failing = tasks.add(Task::new(LONG, move |_| {
            assert!(!panics, "on purpose");
            Err(CodecError::Corrupt("on purpose"))
        }));
        tasks.add(Task::new(LONG, |_| unreachable!()).after([failing]));
        match catch_unwind(AssertUnwindSafe(|| run_with(tasks, &cores))) {
            Ok(outcome) => assert_eq!((outcome, panics), (Err(CodecError::Corrupt("on purpose")), false)),
            Err(panic) => assert_eq!(panic.downcast_ref(), Some(&"on purpose")),
        }
        assert!(cores.is_repaid());
    }
}

#[test]
fn the_watch_sees_a_helpers_progress_and_can_stop_it() {
    let cores = Lender::new(1, u64::MAX, 0);
    let is_alone = AtomicBool::new(false);
    let mut tasks = Tasks::default();
    tasks.add(Task::new(0, |_| {
        is_alone.store(true, SeqCst);
        Ok(())
    }));
    tasks.add(Task::new(LONG, |context| {
        while !is_alone.load(SeqCst) {
            thread::yield_now();
        }
        context.advance(5)?;
        (endless().run)(context).map(drop)
    }));
    let watch = &mut |done| if done == 50 { Err(CodecError::Cancelled) } else { Ok(()) };
    assert_eq!(run(tasks, 100, 10, &cores, watch), Err(CodecError::Cancelled));
    assert!(cores.is_repaid());
}

#[test]
fn a_full_backlog_names_the_task_that_makes_room() {
    let mut backlog = Backlog::default();
    let third = Backlog::MAX_BYTES / 3;
    let gates = [third, third, third, 2 * third, 0]
        .into_iter()
        .enumerate()
        .map(|(index, bytes)| {
            let gate = backlog.make_room(bytes);
            backlog.add(bytes, TaskId(index));
            gate.map(|task| task.0)
        });
    assert_eq!(Vec::from_iter(gates), [None, None, None, Some(1), Some(1)]);
    assert_eq!(backlog.peak_bytes(), 3 * third);
}
