//! Text to and from C.

use std::ffi::{c_char, CStr, CString};
use std::path::Path;

use crate::{Error, ErrorCode, Result};

/// C would read only as far as a NUL, so one is refused.
pub(crate) fn to_c(what: &str, text: impl Into<Vec<u8>>) -> Result<CString> {
    CString::new(text).map_err(|_| Error::new(ErrorCode::InvalidArgument, format!("{what} cannot hold a NUL.")))
}

pub(crate) fn path_to_c(path: &Path) -> Result<CString> {
    to_c("A path", path.as_os_str().as_encoded_bytes())
}

/// Lossy, because a long message may be cut within a character.
///
/// # Safety
///
/// `text` is null or ends with a NUL.
pub(crate) unsafe fn from_c(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}
