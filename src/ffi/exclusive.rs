//! Guards a handle against being changed or freed from inside its own callback.

use std::cell::{Ref, RefCell};

use super::pointers::{borrow, destroy};
use super::status::guard;
use crate::error::{Error, Result};

/// A value that an exported function may be using when a callback calls in again.
pub(super) struct Exclusive<T>(RefCell<T>);

fn busy() -> Error {
    Error::argument(
        "the handle is in use by the call that runs this callback; change or free it only after \
         that call returns",
    )
}

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self(RefCell::new(value))
    }

    /// Reads the value. While the result lives, others may read it but not change or free it.
    pub fn read(&self) -> Result<Ref<'_, T>> {
        self.0.try_borrow().map_err(|_| busy())
    }

    pub fn with<R>(&self, body: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        body(&*self.read()?)
    }

    pub fn with_mut<R>(&self, body: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        body(&mut *self.0.try_borrow_mut().map_err(|_| busy())?)
    }
}

/// The body of a `_free` function for a guarded handle, which is left alone while it is in use.
pub(super) unsafe fn release<Handle, T>(handle: *mut Handle, inner: fn(&Handle) -> &Exclusive<T>) {
    if handle.is_null() {
        return;
    }
    guard(|| {
        // SAFETY: the handle is valid, and the borrow ends before it is freed.
        unsafe {
            inner(borrow(handle, "handle")?).with_mut(|_| Ok(()))?;
            destroy(handle);
        }
        Ok(())
    });
}
