//! Allocation that can fail without aborting.

use std::collections::TryReserveError;

/// The index fails only for lack of memory. This error needs none, so it can be held until some has
/// been freed.
pub(in crate::tree) type Allocated<T> = Result<T, TryReserveError>;

/// A box of one item, since `Box::new` aborts when memory runs out.
pub(super) type Boxed<T> = Box<[T; 1]>;

pub(super) fn boxed<T>(item: T) -> Allocated<Boxed<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(1)?;
    items.push(item);
    Ok(Boxed::try_from(items).unwrap_or_else(|_| unreachable!("there is one item")))
}

pub(super) fn filled<T: Copy>(item: T, len: usize) -> Allocated<Box<[T]>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len)?;
    items.resize(len, item);
    Ok(items.into_boxed_slice())
}

/// Working space that stays on the stack up to `N` items, which covers the usual dimensions.
pub(super) struct Scratch<T, const N: usize> {
    short: [T; N],
    long: Option<Box<[T]>>,
}

impl<T: Copy + Default, const N: usize> Scratch<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            short: [T::default(); N],
            long: None,
        }
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> Allocated<&mut [T]> {
        if len <= N {
            return Ok(&mut self.short[..len]);
        }
        Ok(self.long.insert(filled(T::default(), len)?))
    }
}
