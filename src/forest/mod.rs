//! From data to a grammar with its values, and back. Nothing here sees a query.
//!
//! ```text
//! fslp ─┬─ reshape ─┬─ compress ─┬─ store ─┬─ unfold ─ view ─ edit ─ handle ─ load
//!       │           └─ notation ─│─────────┘
//!       └─ formats ──────────────┘
//! ```
//!
//! Each folder imports only from those on its left. `sources` imports from none.

pub(crate) mod compress;
pub(crate) mod edit;
pub(crate) mod formats;
pub(crate) mod fslp;
mod handle;
pub(crate) mod load;
pub(crate) mod notation;
pub(crate) mod reshape;
pub(crate) mod sources;
pub(crate) mod store;
pub(crate) mod subset;
pub(crate) mod unfold;
pub(crate) mod view;

pub use handle::Forest;
