//! Turns named slices into the C API's tables of pointers. It cannot see their lengths, so they are checked here.

use std::ffi::c_void;
use std::ptr;

use crate::names::Names;
use crate::{Error, ErrorCode, Result};

/// The shape that all arrays of one call share. The first array sets the rows.
pub(crate) struct Shape {
    stocks: usize,
    rows: Option<usize>,
}

impl Shape {
    pub fn new(stocks: usize) -> Result<Self> {
        match stocks {
            0 => Err(Error::new(ErrorCode::InvalidArgument, "stocks must be at least 1.")),
            _ => Ok(Self { stocks, rows: None }),
        }
    }

    pub fn rows(&self) -> Result<usize> {
        self.rows.ok_or_else(|| {
            Error::new(ErrorCode::InvalidArgument, "The module has no inputs, so no array tells the number of rows.")
        })
    }

    /// Names that the module does not use are ignored, so that one list can serve several modules.
    pub fn input_table<T>(&mut self, names: &Names, arrays: &[(&str, &[T])]) -> Result<Vec<*const c_void>> {
        let mut table = vec![ptr::null::<c_void>(); names.list().len()];
        for (name, values) in arrays {
            let Some(index) = names.find(name) else { continue };
            self.admit(names, index, values.len(), !table[index].is_null())?;
            table[index] = values.as_ptr().cast();
        }
        if let Some(absent) = table.iter().position(|array| array.is_null()) {
            let message = format!("The {} is missing. Give an array for each input.", names.describe(absent));
            return Err(Error::new(ErrorCode::MissingInput, message));
        }
        Ok(table)
    }

    /// Null stands for an output that is not wanted.
    pub fn output_table<T>(&mut self, names: &Names, arrays: &mut [(&str, &mut [T])]) -> Result<Vec<*mut c_void>> {
        let mut table = vec![ptr::null_mut::<c_void>(); names.list().len()];
        for (name, values) in arrays {
            let index = names.require(name)?;
            self.admit(names, index, values.len(), !table[index].is_null())?;
            table[index] = values.as_mut_ptr().cast();
        }
        Ok(table)
    }

    fn admit(&mut self, names: &Names, index: usize, length: usize, is_repeated: bool) -> Result<()> {
        if is_repeated {
            let message = format!("The {} is given twice. Give it once.", names.describe(index));
            return Err(Error::new(ErrorCode::InvalidArgument, message));
        }
        let (stocks, is_first) = (self.stocks, self.rows.is_none());
        let rows = *self.rows.get_or_insert(length / stocks);
        if length == rows * stocks {
            return Ok(());
        }
        let cure = match is_first {
            true => format!("Give whole rows of {stocks} stocks"),
            false => format!("Give {rows} rows of {stocks} stocks, as in the arrays before it"),
        };
        Err(Error::new(ErrorCode::InvalidArray, format!("The {} has {length} values. {cure}.", names.describe(index))))
    }
}
