//! Ownership of the C API's objects, and which threads may use them.

use std::ptr;

use crate::c_api::{CApi, RawExecutor, RawLibrary, RawModule, RawStream, Status};
use crate::Result;

/// A live object and the copy of the C API that made it. Objects keep alive what they need, so none borrows another.
pub(crate) struct Handle<Raw> {
    pub api: &'static CApi,
    raw: *mut Raw,
    free: unsafe extern "C" fn(*mut Raw),
}

impl<Raw> Handle<Raw> {
    /// # Safety
    ///
    /// `create` gives the status of a call to `api`, which on success has stored a new object that `free` frees.
    pub unsafe fn new(
        api: &'static CApi,
        free: unsafe extern "C" fn(*mut Raw),
        create: impl FnOnce(*mut *mut Raw) -> Status,
    ) -> Result<Self> {
        let mut raw = ptr::null_mut();
        api.check(create(&mut raw))?;
        Ok(Self { api, raw, free })
    }

    pub fn as_ptr(&self) -> *const Raw {
        self.raw
    }

    /// Takes `&mut`, so that nothing can change an object while a row is borrowed from it.
    pub fn as_mut_ptr(&mut self) -> *mut Raw {
        self.raw
    }
}

impl<Raw> Drop for Handle<Raw> {
    fn drop(&mut self) {
        // SAFETY: this is the only owner.
        unsafe { (self.free)(self.raw) }
    }
}

/// What the header lets threads share. A stream takes one caller at a time, even to read.
trait Shared {}

impl Shared for RawLibrary {}
impl Shared for RawModule {}
impl Shared for RawExecutor {}

// SAFETY: no object is tied to the thread that made it.
unsafe impl<Raw: Shared> Send for Handle<Raw> {}
// SAFETY: as above.
unsafe impl Send for Handle<RawStream> {}
// SAFETY: see `Shared`.
unsafe impl<Raw: Shared> Sync for Handle<Raw> {}
