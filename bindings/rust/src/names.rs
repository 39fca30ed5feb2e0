use std::collections::HashMap;

use crate::{Error, ErrorCode, Result};

/// A module's inputs or its outputs, in the C API's order.
pub(crate) struct Names {
    kind: &'static str,
    list: Vec<String>,
    indices: HashMap<String, usize>,
}

impl Names {
    pub fn new(kind: &'static str, name_at: impl Fn(usize) -> Option<String>) -> Self {
        let list: Vec<String> = (0..).map_while(name_at).collect();
        let indices = list.iter().cloned().zip(0..).collect();
        Self { kind, list, indices }
    }

    pub fn list(&self) -> &[String] {
        &self.list
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub fn require(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| self.unknown(name))
    }

    pub fn describe(&self, index: usize) -> String {
        format!("{} {:?}", self.kind, self.list[index])
    }

    #[cold]
    fn unknown(&self, name: &str) -> Error {
        const MOST_SHOWN: usize = 10;
        let mut known: Vec<String> = self.list.iter().take(MOST_SHOWN).map(|name| format!("{name:?}")).collect();
        if self.list.len() > MOST_SHOWN {
            known.push(format!("and {} more", self.list.len() - MOST_SHOWN));
        }
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        Error::new(ErrorCode::UnknownName, format!("The module has no {} {name:?}. It has {known}.", self.kind))
    }
}
