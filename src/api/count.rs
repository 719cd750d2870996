//! Natural numbers of any size, without tying the API to one big-integer crate.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use crate::base::Error;

/// A number of answers, or the position of one: a natural number of any size.
///
/// ```
/// use msoc::Count;
///
/// let large: Count = "340282366920938463463374607431768211456".parse()?;
/// assert_eq!(large.to_u64(), None);
/// assert!(large > Count::from(7));
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(super) BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// The number's bytes, least significant first, for handing to a big-integer crate.
    pub fn to_le_bytes(&self) -> Vec<u8> {
        self.0.to_bytes_le()
    }

    /// The number with these bytes, least significant first.
    pub fn from_le_bytes(bytes: &[u8]) -> Count {
        Count(BigUint::from_bytes_le(bytes))
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Count {
        Count(number.into())
    }
}

impl PartialEq<u64> for Count {
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl FromStr for Count {
    type Err = Error;

    /// Reads decimal digits.
    fn from_str(text: &str) -> Result<Count, Error> {
        let number = text.parse().map_err(|_| Error::usage("expected a whole number, 0 or more"));
        number.map(Count)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, formatter)
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
