use std::env::consts::DLL_SUFFIX;
use std::fmt;
use std::path::Path;

use crate::c_api::{CApi, RawLibrary};
use crate::handle::Handle;
use crate::{text, Error, ErrorCode, Module, Result, Value};

/// A built factor library: a shared library that holds one or more modules.
pub struct Library {
    handle: Handle<RawLibrary>,
    modules: Vec<String>,
}

impl Library {
    /// Opens a library, with the `libfactorc.so` that `factorc build` put beside it.
    ///
    /// # Safety
    ///
    /// Both files are machine code that runs in this process, so they must be ones that factorc built. They may be
    /// replaced by a rename, as `factorc build` does, but must not be overwritten in place once they are loaded.
    pub unsafe fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // Otherwise a wrong folder would be reported as a missing C API.
        if let Err(cause) = path.metadata() {
            return Err(Error::new(
                ErrorCode::IoError,
                format!("Cannot read the library {} ({cause}).", path.display()),
            ));
        }
        // SAFETY: the caller's promise.
        unsafe { Self::load_with_c_api(path, path.with_file_name(format!("libfactorc{DLL_SUFFIX}"))) }
    }

    /// Opens a library, with a `libfactorc.so` that is kept elsewhere.
    ///
    /// # Safety
    ///
    /// As for [`Library::load`].
    pub unsafe fn load_with_c_api(path: impl AsRef<Path>, c_api: impl AsRef<Path>) -> Result<Self> {
        let path = text::path_to_c(path.as_ref())?;
        // SAFETY: the caller vouches for both files. Names last as long as the library, and null follows the last.
        unsafe {
            let api = CApi::load(c_api.as_ref())?;
            let handle = Handle::new(api, api.library_free, |library| (api.library_load)(path.as_ptr(), library))?;
            let name_at = |index| text::from_c((api.library_module_name)(handle.as_ptr(), index));
            let modules = (0..).map_while(name_at).collect();
            Ok(Self { handle, modules })
        }
    }

    /// The names of its modules.
    pub fn modules(&self) -> &[String] {
        &self.modules
    }

    /// The module that was built under this name. It keeps its code alive, so it may outlive the library.
    ///
    /// Fails with [`ErrorCode::InvalidArray`] unless `T` is its dtype.
    pub fn module<T: Value>(&self, name: &str) -> Result<Module<T>> {
        let (api, library) = (self.handle.api, self.handle.as_ptr());
        let c_name = text::to_c("A module's name", name)?;
        // SAFETY: the library is live, and the two functions are a pair.
        let handle = unsafe {
            Handle::new(api, api.module_free, |module| (api.library_get_module)(library, c_name.as_ptr(), module))
        }?;
        Module::new(name, handle)
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Library").field("modules", &self.modules).field("c_api", &self.handle.api.path).finish()
    }
}
