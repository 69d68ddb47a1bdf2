//! The comments in the order of their names, so that the n-th value of a name is found without counting up to it.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::Tags;

/// It is made when first needed, and is no part of what the tags are.
#[derive(Clone, Debug, Default)]
pub struct TagIndex(OnceLock<Vec<u32>>);

impl PartialEq for TagIndex {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for TagIndex {}

impl TagIndex {
    /// The numbers of the comments of `tags` from the first that is called `name` on, or `None` for want of memory.
    pub fn starting_at(&self, tags: &Tags, name: &str) -> Option<&[u32]> {
        if self.0.get().is_none() {
            let mut numbers = Vec::new();
            numbers.try_reserve_exact(tags.len()).ok()?;
            numbers.extend((0..tags.len() as u32).filter(|&number| comment(tags, number).contains(&b'=')));
            numbers.sort_unstable_by(|&a, &b| compare_names(comment(tags, a), comment(tags, b)).then(a.cmp(&b)));
            let _ = self.0.set(numbers);
        }
        let numbers = self.0.get()?;
        let first = numbers.partition_point(|&number| compare_names(comment(tags, number), name.as_bytes()).is_lt());
        Some(&numbers[first..])
    }

    /// The index once `tags` have gained their last comment.
    pub fn with_last(self, tags: &Tags) -> Self {
        let Some(mut numbers) = self.0.into_inner() else { return Self::default() };
        if numbers.try_reserve(1).is_err() {
            return Self::default();
        }
        let last = tags.len() as u32 - 1;
        let at = numbers.partition_point(|&number| compare_names(comment(tags, number), comment(tags, last)).is_le());
        numbers.insert(at, last);
        Self(numbers.into())
    }
}

fn comment(tags: &Tags, number: u32) -> &[u8] {
    tags.comment(number as usize).unwrap_or_default()
}

#[inline(never)]
fn compare_names(a: &[u8], b: &[u8]) -> Ordering {
    let [a, b] = [a, b].map(|text| text.iter().take_while(|&&byte| byte != b'=').map(u8::to_ascii_uppercase));
    a.cmp(b)
}
