//! Instants: reading them from text, counting seconds with them, and truncating and formatting them in a time zone.

use std::fmt;

use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ToSpan};

use super::Number;

/// A point in time, to the nanosecond, in the years -9999 to 9999. It prints in RFC 3339, in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(Timestamp);

const NANOSECOND_DIGITS: i32 = 9;
const BILLION: i64 = 1_000_000_000;

impl Instant {
    /// The nanoseconds since 1970 began in UTC.
    pub fn nanoseconds(self) -> i128 {
        self.0.as_nanosecond()
    }

    /// Reads a date or a time of ISO 8601. With no offset and no zone it is in UTC.
    pub fn parse(text: &str) -> Option<Instant> {
        let pieces = Pieces::parse(text.trim()).ok()?;
        let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        let instant = match pieces.to_numeric_offset() {
            Some(offset) => offset.to_timestamp(time),
            None => pieces.to_time_zone().ok()?.unwrap_or(TimeZone::UTC).to_timestamp(time),
        };
        instant.ok().map(Instant)
    }

    /// Reads a text in a format of `strptime`. A month or a day that it leaves out is the first.
    pub(super) fn parse_as(text: &str, format: &str) -> Result<Instant, jiff::Error> {
        let mut parts = BrokenDownTime::parse(format, text.trim())?;
        if parts.to_date().is_err() && parts.day().is_none() && parts.year().is_some() {
            parts.set_month(parts.month().or(Some(1)))?;
            parts.set_day(Some(1))?;
        }
        let instant = match (parts.timestamp(), parts.offset(), parts.iana_time_zone()) {
            (None, None, Some(zone)) => TimeZone::get(zone)?.to_timestamp(parts.to_datetime()?),
            (None, None, None) => Offset::UTC.to_timestamp(parts.to_datetime()?),
            _ => parts.to_timestamp(),
        };
        instant.map(Instant)
    }

    /// The seconds since 1970.
    pub(in crate::table) fn seconds(self) -> Number {
        Number::scaled(self.nanoseconds(), -NANOSECOND_DIGITS)
    }

    /// None if it is out of range.
    pub(in crate::table) fn from_seconds(seconds: &Number) -> Option<Instant> {
        let nanoseconds = seconds
            .rounded(NANOSECOND_DIGITS.into())
            .ok()?
            .mantissa_at((-NANOSECOND_DIGITS).into())
            .ok()?;
        Instant::from_nanoseconds(nanoseconds.try_into().ok()?)
    }

    #[inline]
    pub(in crate::table) fn from_nanoseconds(nanoseconds: i128) -> Option<Instant> {
        // Dividing a machine word is far quicker, and one holds the years from 1678 to 2261.
        let (whole, fraction) = match i64::try_from(nanoseconds) {
            Ok(word) => (word / BILLION, word % BILLION),
            Err(_) => (
                (nanoseconds / i128::from(BILLION)).try_into().ok()?,
                (nanoseconds % i128::from(BILLION)) as i64,
            ),
        };
        Timestamp::new(whole, fraction as i32).ok().map(Instant)
    }

    /// The start of its unit, or none if there is no such unit. A week starts on Monday.
    #[inline]
    pub(super) fn truncated(
        self,
        unit: &str,
        zone: Option<&TimeZone>,
    ) -> Result<Option<Instant>, jiff::Error> {
        let length = match (unit, zone) {
            ("second", _) => 1,
            ("minute", _) => 60,
            ("hour", _) => 60 * 60,
            ("day", None) => 24 * 60 * 60,
            _ => return self.start_of(unit, zone.unwrap_or(&TimeZone::UTC)),
        };
        let second = self.0.as_second() - i64::from(self.0.subsec_nanosecond() < 0);
        let offset = zone.map_or(0, |zone| zone.to_offset(self.0).seconds().into());
        Timestamp::from_second(second - (second + offset).rem_euclid(length))
            .map(|start| Some(Instant(start)))
    }

    fn start_of(self, unit: &str, zone: &TimeZone) -> Result<Option<Instant>, jiff::Error> {
        let day = zone.to_datetime(self.0).date();
        let first = match unit {
            "day" => day,
            "week" => day.checked_sub(day.weekday().to_monday_zero_offset().days())?,
            "month" => day.first_of_month(),
            "year" => day.first_of_year(),
            _ => return Ok(None),
        };
        zone.to_timestamp(first.into()).map(|start| Some(Instant(start)))
    }

    pub(super) fn formatted(
        self,
        format: &str,
        zone: Option<&TimeZone>,
    ) -> Result<String, jiff::Error> {
        BrokenDownTime::from(&self.0.to_zoned_datetime(zone.cloned().unwrap_or(TimeZone::UTC)))
            .to_string(format)
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
