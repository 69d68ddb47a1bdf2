//! Threads that do jobs, and give them back in the order in which they came.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use super::{MAX_THREADS, Result};
use crate::Error;

/// Far more than coding takes, as a program may be built without optimisation.
const STACK_BYTES: usize = 2 << 20;

/// Work that owns all that it touches. Its outcome is a part of it.
pub trait Job: Send + 'static {
    fn run(&mut self);
}

enum Slot<J> {
    Waiting(J),
    Running,
    Done(J),
    Panicked,
}

struct Queue<J> {
    slots: VecDeque<Slot<J>>,
    /// The jobs that have left at the front.
    taken: usize,
    is_closed: bool,
}

struct Shared<J> {
    queue: Mutex<Queue<J>>,
    changed: Condvar,
}

/// Threads are started as jobs come. If none can be, the caller does each job when it asks for it.
pub struct Crew<J> {
    shared: Arc<Shared<J>>,
    /// The mutex is only there to make the handles unwind safe, as the types that hold a crew are.
    workers: Mutex<Vec<JoinHandle<()>>>,
    threads: usize,
}

/// The number of threads to use when a caller asks for so many.
pub fn checked_threads(threads: usize) -> Result<usize> {
    if threads == 0 { Err(Error::BadArgument.into()) } else { Ok(threads.min(MAX_THREADS)) }
}

impl<J> Shared<J> {
    fn lock(&self) -> MutexGuard<'_, Queue<J>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(&self, queue: MutexGuard<'a, Queue<J>>) -> MutexGuard<'a, Queue<J>> {
        self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner)
    }
}

impl<J: Job> Shared<J> {
    /// Does the oldest job that waits, or with none waits for a change.
    fn work<'a>(&'a self, mut queue: MutexGuard<'a, Queue<J>>) -> MutexGuard<'a, Queue<J>> {
        let Some(at) = queue.slots.iter().position(|slot| matches!(slot, Slot::Waiting(_))) else {
            return self.wait(queue);
        };
        let number = queue.taken.wrapping_add(at);
        let Slot::Waiting(mut job) = std::mem::replace(&mut queue.slots[at], Slot::Running) else { return queue };
        drop(queue);
        let outcome = catch_unwind(AssertUnwindSafe(|| job.run()));
        let mut queue = self.lock();
        let at = number.wrapping_sub(queue.taken);
        queue.slots[at] = if outcome.is_ok() { Slot::Done(job) } else { Slot::Panicked };
        self.changed.notify_all();
        queue
    }
}

impl<J: Job> Crew<J> {
    pub fn new(threads: usize) -> Self {
        Self::with_slots(threads, VecDeque::new())
    }

    fn with_slots(threads: usize, slots: VecDeque<Slot<J>>) -> Self {
        let queue = Mutex::new(Queue { slots, taken: 0, is_closed: false });
        Self { shared: Arc::new(Shared { queue, changed: Condvar::new() }), workers: Mutex::default(), threads }
    }

    /// Whether each thread has a job, and one more is ready for the first that finishes.
    pub fn is_full(&self) -> bool {
        self.shared.lock().slots.len() > self.threads
    }

    pub fn is_empty(&self) -> bool {
        self.shared.lock().slots.is_empty()
    }

    pub fn push(&mut self, job: J) -> Result<()> {
        let mut queue = self.shared.lock();
        queue.slots.try_reserve(1)?;
        queue.slots.push_back(Slot::Waiting(job));
        let wanted = queue.slots.len().min(self.threads);
        drop(queue);
        self.shared.changed.notify_all();
        let workers = self.workers.get_mut().unwrap_or_else(PoisonError::into_inner);
        if workers.len() < wanted && workers.try_reserve(1).is_ok() {
            let shared = Arc::clone(&self.shared);
            let started = thread::Builder::new().name("ferropus".into()).stack_size(STACK_BYTES).spawn(move || {
                let mut queue = shared.lock();
                while !queue.is_closed {
                    queue = shared.work(queue);
                }
            });
            workers.extend(started.ok());
        }
        Ok(())
    }

    /// Waits until the oldest job is done, if there is one.
    pub fn pop(&mut self) -> Result<Option<J>> {
        let is_alone = self.workers.get_mut().unwrap_or_else(PoisonError::into_inner).is_empty();
        let mut queue = self.shared.lock();
        while let Some(Slot::Waiting(_) | Slot::Running) = queue.slots.front() {
            queue = if is_alone { self.shared.work(queue) } else { self.shared.wait(queue) };
        }
        let Some(slot) = queue.slots.pop_front() else { return Ok(None) };
        queue.taken = queue.taken.wrapping_add(1);
        if let Slot::Done(job) = slot { Ok(Some(job)) } else { Err(Error::Internal.into()) }
    }
}

/// The copy has the same jobs, and threads of its own once it gets another.
impl<J: Job + Clone> Clone for Crew<J> {
    fn clone(&self) -> Self {
        let mut queue = self.shared.lock();
        while queue.slots.iter().any(|slot| matches!(slot, Slot::Running)) {
            queue = self.shared.wait(queue);
        }
        let copy = |slot: &Slot<J>| match slot {
            Slot::Waiting(job) => Slot::Waiting(job.clone()),
            Slot::Done(job) => Slot::Done(job.clone()),
            Slot::Running | Slot::Panicked => Slot::Panicked,
        };
        Self::with_slots(self.threads, queue.slots.iter().map(copy).collect())
    }
}

/// No thread outlives the crew, so that the library can be unloaded.
impl<J> Drop for Crew<J> {
    fn drop(&mut self) {
        self.shared.lock().is_closed = true;
        self.shared.changed.notify_all();
        for worker in self.workers.get_mut().unwrap_or_else(PoisonError::into_inner).drain(..) {
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It panics for 13.
    #[derive(Clone)]
    struct Square(u64);

    impl Job for Square {
        fn run(&mut self) {
            assert_ne!(self.0, 13);
            self.0 *= self.0;
        }
    }

    #[test]
    fn jobs_come_back_in_order_from_any_number_of_threads_and_from_a_copy() {
        for threads in [0, 1, 5] {
            let mut crew = Crew::new(threads);
            (0..20).for_each(|number| crew.push(Square(number)).unwrap());
            for mut crew in [crew.clone(), crew] {
                for number in 0..20 {
                    let wanted = (number != 13).then_some(number * number);
                    assert_eq!(crew.pop().ok().map(|job| job.unwrap().0), wanted);
                }
                assert!(crew.pop().unwrap().is_none());
            }
        }
    }
}
