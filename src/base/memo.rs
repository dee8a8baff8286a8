//! The last few values of a pure function, for one thread. They change no result.

use super::random::mix;
use std::cell::RefCell;
use std::sync::Arc;

/// Each key has one slot, which it takes from any other.
pub struct Memo<const KEYS: usize, T> {
    slots: RefCell<Vec<Option<Entry<KEYS, T>>>>,
}

struct Entry<const KEYS: usize, T> {
    key: [u64; KEYS],
    value: Arc<T>,
}

impl<const KEYS: usize, T> Memo<KEYS, T> {
    /// One with some empty slots.
    pub fn new(slots: usize) -> Self {
        Self { slots: RefCell::new((0..slots).map(|_| None).collect()) }
    }

    /// The value of a key, which `make` gives unless it is remembered.
    pub fn get<E>(&self, key: [u64; KEYS], make: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        let slot = key.into_iter().fold(0, mix) as usize % self.slots.borrow().len();
        if let Some(entry) = self.slots.borrow()[slot].as_ref().filter(|entry| entry.key == key) {
            return Ok(entry.value.clone());
        }
        let value = Arc::new(make()?);
        self.slots.borrow_mut()[slot] = Some(Entry { key, value: value.clone() });
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_made_once_and_never_given_for_another_key() {
        let memo = Memo::new(3);
        for key in (0..20).chain(0..20) {
            assert_eq!(memo.get([1, key], || Ok::<_, ()>(key * key)), Ok(Arc::new(key * key)));
            assert_eq!(memo.get([1, key], || Err(())), Ok(Arc::new(key * key)));
        }
    }
}
