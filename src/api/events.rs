//! Building a forest from open and close events.

use std::fmt;

use super::Forest;
use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;
use crate::forest::notation::RuleNames;
use crate::forest::store::{BuildOptions, Builder};

/// Compresses a forest that is given node by node, in document order.
///
/// Each method fails if its event is out of place.
///
/// ```
/// use msoc::{EventBuilder, Kind};
///
/// let mut builder = EventBuilder::new();
/// builder.open("squares", Kind::Node)?;
/// for n in 1..=100 {
///     builder.open("square", Kind::Node)?;
///     builder.value(&(n * n).to_string())?;
///     builder.close()?;
/// }
/// builder.close()?;
/// assert_eq!(builder.finish()?.navigator().value(12)?, "144");
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct EventBuilder(Builder);

impl EventBuilder {
    /// A builder with no nodes yet.
    pub fn new() -> EventBuilder {
        EventBuilder(Builder::new(BuildOptions::default()))
    }

    /// Starts a node, as the next child of the innermost open node or as the next root.
    pub fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.0.open(label, kind)
    }

    /// Gives the innermost open node its value: at most once, and before its children.
    pub fn value(&mut self, value: &str) -> Result<(), Error> {
        self.0.value(value)
    }

    /// Ends the innermost open node.
    pub fn close(&mut self) -> Result<(), Error> {
        self.0.close()
    }

    /// The forest. It must have a node, and none may be open.
    pub fn finish(self) -> Result<Forest, Error> {
        Ok(Forest::new(self.0.finish()?, RuleNames::default()))
    }
}

impl Default for EventBuilder {
    fn default() -> EventBuilder {
        EventBuilder::new()
    }
}

impl fmt::Debug for EventBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("EventBuilder").finish_non_exhaustive()
    }
}
