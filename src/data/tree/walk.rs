//! Running tasks that depend on each other on all threads, without recursion, so that no tree is too deep.

use super::{NodeId, Tree};

use std::collections::BinaryHeap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// Locks a mutex. A panic elsewhere ends the run anyway, so poison means nothing here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Queue<'a, E, W> {
    work: &'a W,
    followers: Vec<Vec<usize>>,
    /// Each task's count of unfinished needs, and the tasks that have none.
    state: Mutex<(Vec<usize>, BinaryHeap<std::cmp::Reverse<usize>>)>,
    failure: OnceLock<E>,
}

impl<E: Send + Sync, W: Fn(usize) -> Result<(), E> + Sync> Queue<'_, E, W> {
    /// Runs the first ready task. One call is spawned for each task that becomes ready.
    fn serve<'s>(&'s self, scope: &rayon::Scope<'s>) {
        let Some(std::cmp::Reverse(task)) = lock(&self.state).1.pop().filter(|_| self.failure.get().is_none()) else {
            return;
        };
        if let Err(error) = (self.work)(task) {
            self.failure.get_or_init(|| error);
            return;
        }
        let (waiting, ready) = &mut *lock(&self.state);
        for &follower in &self.followers[task] {
            waiting[follower] -= 1;
            if waiting[follower] == 0 {
                ready.push(std::cmp::Reverse(follower));
                scope.spawn(|scope| self.serve(scope));
            }
        }
    }
}

/// Runs each task once those that it needs are done, lower numbers first, and stops at an error.
pub fn run_tasks<E: Send + Sync>(needs: &[Vec<usize>], work: impl Fn(usize) -> Result<(), E> + Sync) -> Result<(), E> {
    let mut followers = vec![Vec::new(); needs.len()];
    needs.iter().enumerate().for_each(|(task, needs)| needs.iter().for_each(|&need| followers[need].push(task)));
    let ready: BinaryHeap<_> = (0..needs.len()).filter(|&task| needs[task].is_empty()).map(std::cmp::Reverse).collect();
    let starters = ready.len();
    let queue = Queue {
        work: &work,
        followers,
        state: Mutex::new((needs.iter().map(Vec::len).collect(), ready)),
        failure: OnceLock::new(),
    };
    rayon::scope(|scope| (0..starters).for_each(|_| scope.spawn(|scope| queue.serve(scope))));
    queue.failure.into_inner().map_or(Ok(()), Err)
}

impl Tree {
    /// Gives each node a value made from its children's.
    pub fn upward<T: Send + Sync>(&self, visit: impl Fn(NodeId, Option<[&T; 2]>) -> T + Sync) -> Vec<T> {
        let values: Vec<OnceLock<T>> = self.postorder().map(|_| OnceLock::new()).collect();
        let Ok(()) = run_tasks::<std::convert::Infallible>(&self.children_of_each(), |node| {
            values[node].get_or_init(|| {
                visit(node, self[node].children.map(|children| children.map(|child| values[child].wait())))
            });
            Ok(())
        });
        values.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    /// Makes each node's value out of its children's, which are used up, and leaves a record at each node.
    /// Returns the root's value and all the records.
    pub fn fold<T: Send, R: Send + Sync, E: Send + Sync>(
        &self,
        visit: impl Fn(NodeId, Option<[T; 2]>) -> Result<(T, R), E> + Sync,
    ) -> Result<(T, Vec<R>), E> {
        let values: Vec<Mutex<Option<T>>> = self.postorder().map(|_| Mutex::new(None)).collect();
        let records: Vec<OnceLock<R>> = self.postorder().map(|_| OnceLock::new()).collect();
        let take = |node: NodeId| lock(&values[node]).take().expect("a node is visited after its children");
        run_tasks(&self.children_of_each(), |node| {
            let (value, record) = visit(node, self[node].children.map(|children| children.map(take)))?;
            *lock(&values[node]) = Some(value);
            records[node].get_or_init(|| record);
            Ok(())
        })?;
        Ok((take(self.root()), records.into_iter().filter_map(OnceLock::into_inner).collect()))
    }

    fn children_of_each(&self) -> Vec<Vec<NodeId>> {
        self.postorder().map(|node| self[node].children.map_or(Vec::new(), Vec::from)).collect()
    }

    /// Hands a message down from the root. Each node takes its own, and returns its value and, unless
    /// it is a leaf, its children's messages.
    pub fn downward<M: Send, T: Send + Sync>(
        &self,
        first: M,
        visit: impl Fn(NodeId, M) -> (T, Option<[M; 2]>) + Sync,
    ) -> Vec<T> {
        let values: Vec<OnceLock<T>> = self.postorder().map(|_| OnceLock::new()).collect();
        let messages: Vec<Mutex<Option<M>>> = self.postorder().map(|_| Mutex::new(None)).collect();
        *lock(&messages[self.root()]) = Some(first);
        let flip = |node: NodeId| self.root() - node;
        let needs: Vec<Vec<usize>> =
            self.postorder().map(|task| self[flip(task)].parent.map(flip).into_iter().collect()).collect();
        let Ok(()) = run_tasks::<std::convert::Infallible>(&needs, |task| {
            let node = flip(task);
            if let Some(message) = lock(&messages[node]).take() {
                let (value, onward) = visit(node, message);
                values[node].get_or_init(|| value);
                for (child, message) in self[node].children.into_iter().flatten().zip(onward.into_iter().flatten()) {
                    *lock(&messages[child]) = Some(message);
                }
            }
            Ok(())
        });
        values.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}
