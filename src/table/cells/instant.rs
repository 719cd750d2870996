//! Instants: reading them from text, counting seconds with them, and truncating and formatting them in a time zone.

use std::fmt;
use std::ops::Range;

use jiff::civil::DateTime;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, ToSpan};

use super::Number;

/// A point in time, to the nanosecond, in the years -9999 to 9999. It prints in RFC 3339, in UTC.
// It is the time since 1970, because a `Timestamp` ends a day before 9999-12-31, which data often has for "never".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(SignedDuration);

const NANOSECOND_DIGITS: i32 = 9;
const BILLION: i64 = 1_000_000_000;
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// From the start of the year -9999 to the end of 9999.
const SPAN: Range<SignedDuration> =
    SignedDuration::from_secs(-377_705_116_800)..SignedDuration::from_secs(253_402_300_800);

impl Instant {
    /// The nanoseconds since 1970 began in UTC.
    pub fn nanoseconds(self) -> i128 {
        self.0.as_nanos()
    }

    /// Reads a month, a date or a time of ISO 8601. With no offset and no zone it is in UTC.
    pub fn parse(text: &str) -> Option<Instant> {
        let text = text.trim();
        if let [_, _, _, _, b'-', _, _] = text.as_bytes() {
            return Instant::parse(&format!("{text}-01"));
        }
        let pieces = Pieces::parse(text).ok()?;
        let time = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        match pieces.to_numeric_offset() {
            Some(offset) => {
                Instant::checked(time.duration_since(EPOCH) - offset.duration_since(Offset::UTC))
            }
            None => Instant::of_clock(time, pieces.to_time_zone().ok()?.as_ref()).ok(),
        }
    }

    fn checked(since_epoch: SignedDuration) -> Option<Instant> {
        SPAN.contains(&since_epoch).then_some(Instant(since_epoch))
    }

    /// When the clocks of a zone, or else of UTC, show this time.
    fn of_clock(time: DateTime, zone: Option<&TimeZone>) -> Result<Instant, jiff::Error> {
        Ok(Instant(match zone {
            Some(zone) => zone.to_timestamp(time)?.as_duration(),
            None => time.duration_since(EPOCH),
        }))
    }

    /// What the clocks of a zone, or else of UTC, show.
    fn clock(self, zone: Option<&TimeZone>) -> Result<DateTime, jiff::Error> {
        match zone {
            Some(zone) => Ok(zone.to_datetime(Timestamp::from_duration(self.0)?)),
            None => EPOCH.checked_add(self.0),
        }
    }

    /// Reads a text in a format of `strptime`. A month or a day that it leaves out is the first.
    pub(super) fn parse_as(text: &str, format: &str) -> Result<Instant, jiff::Error> {
        let mut parts = BrokenDownTime::parse(format, text.trim())?;
        if parts.to_date().is_err() && parts.day().is_none() && parts.year().is_some() {
            parts.set_month(parts.month().or(Some(1)))?;
            parts.set_day(Some(1))?;
        }
        match (parts.timestamp(), parts.offset()) {
            (None, None) => Instant::of_clock(
                parts.to_datetime()?,
                parts.iana_time_zone().map(TimeZone::get).transpose()?.as_ref(),
            ),
            _ => Ok(Instant(parts.to_timestamp()?.as_duration())),
        }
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
        Instant::checked(SignedDuration::new(whole, fraction as i32))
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
            _ => return self.start_of(unit, zone),
        };
        let second = self.0.as_secs() - i64::from(self.0.subsec_nanos() < 0);
        let offset = match zone {
            Some(zone) => zone.to_offset(Timestamp::from_duration(self.0)?).seconds().into(),
            None => 0,
        };
        Ok(Some(Instant(SignedDuration::from_secs(second - (second + offset).rem_euclid(length)))))
    }

    fn start_of(self, unit: &str, zone: Option<&TimeZone>) -> Result<Option<Instant>, jiff::Error> {
        let day = self.clock(zone)?.date();
        let first = match unit {
            "day" => day,
            "week" => day.checked_sub(day.weekday().to_monday_zero_offset().days())?,
            "month" => day.first_of_month(),
            "year" => day.first_of_year(),
            _ => return Ok(None),
        };
        Instant::of_clock(first.into(), zone).map(Some)
    }

    pub(super) fn formatted(
        self,
        format: &str,
        zone: Option<&TimeZone>,
    ) -> Result<String, jiff::Error> {
        match (Timestamp::from_duration(self.0), zone) {
            (Err(_), None) => {
                let mut parts = BrokenDownTime::from(self.clock(None)?);
                parts.set_offset(Some(Offset::UTC));
                parts.to_string(format)
            }
            (timestamp, zone) => BrokenDownTime::from(
                &timestamp?.to_zoned_datetime(zone.cloned().unwrap_or(TimeZone::UTC)),
            )
            .to_string(format),
        }
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}Z", EPOCH.saturating_add(self.0))
    }
}
