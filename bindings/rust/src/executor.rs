use std::fmt;
use std::ptr;
use std::sync::{Arc, Mutex, PoisonError};

use crate::c_api::{CApi, RawExecutor};
use crate::handle::Handle;
use crate::{Error, ErrorCode, Result};

const MAX_THREADS: usize = 1024;
/// The C API's word for one thread for each core.
const EVERY_CORE: usize = 0;

/// A native thread pool. One may serve any number of modules, runs and threads; the thread count changes no result.
///
/// The threads start at its first use. They stop when it and its streams have been dropped.
pub struct Executor {
    threads: usize,
    /// One for each copy of the C API that it has served, since no copy can use another's.
    pools: Mutex<Vec<Arc<Handle<RawExecutor>>>>,
}

impl Executor {
    /// `threads` is from 1 to 1,024, and counts the caller. [`Executor::default`] has one for each core.
    pub fn new(threads: usize) -> Result<Self> {
        if !(1..=MAX_THREADS).contains(&threads) {
            let message = format!("threads must be from 1 to {MAX_THREADS}. Executor::default() uses every core.");
            return Err(Error::new(ErrorCode::InvalidArgument, message));
        }
        Ok(Self { threads, pools: Mutex::default() })
    }

    pub(crate) fn pool_for(&self, api: &'static CApi) -> Result<Arc<Handle<RawExecutor>>> {
        let mut pools = self.pools.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pool) = pools.iter().find(|pool| ptr::eq(pool.api, api)) {
            return Ok(Arc::clone(pool));
        }
        // SAFETY: the two functions are a pair.
        let pool = unsafe { Handle::new(api, api.executor_free, |pool| (api.executor_create)(self.threads, pool)) }?;
        let pool = Arc::new(pool);
        pools.push(Arc::clone(&pool));
        Ok(pool)
    }
}

impl Default for Executor {
    /// One thread for each core that the process may use.
    fn default() -> Self {
        Self { threads: EVERY_CORE, pools: Mutex::default() }
    }
}

impl fmt::Debug for Executor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads: &dyn fmt::Debug = if self.threads == EVERY_CORE { &"every core" } else { &self.threads };
        formatter.debug_struct("Executor").field("threads", threads).finish_non_exhaustive()
    }
}
