//! The details of one event, in one buffer that serves event after event.

use std::ops::Range;

use crate::forest::fslp::Detail;

#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    text: String,
    ranges: [Range<usize>; Detail::ALL.len()],
    /// A bit for each detail that is present.
    present: u16,
}

impl Details {
    #[inline]
    pub(crate) fn get(&self, detail: Detail) -> Option<&str> {
        self.has(detail).then(|| &self.text[self.ranges[detail as usize].clone()])
    }

    /// The text of a detail, or nothing.
    #[inline]
    pub(crate) fn text(&self, detail: Detail) -> &str {
        self.get(detail).unwrap_or("")
    }

    #[inline]
    pub(crate) fn has(&self, detail: Detail) -> bool {
        self.present >> detail as u8 & 1 == 1
    }

    #[inline]
    pub(crate) fn set(&mut self, detail: Detail, text: &str) {
        self.ranges[detail as usize] = self.text.len()..self.text.len() + text.len();
        self.text.push_str(text);
        self.present |= 1 << detail as u8;
    }

    #[inline]
    pub(crate) fn remove(&mut self, detail: Detail) {
        self.present &= !(1 << detail as u8);
    }

    pub(crate) fn take(&mut self, detail: Detail) -> Option<String> {
        let text = self.get(detail).map(str::to_owned);
        self.remove(detail);
        text
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.present = 0;
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.present == 0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Detail, &str)> {
        let mut rest = self.present;
        std::iter::from_fn(move || {
            let detail = *Detail::ALL.get(rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some((detail, self.text(detail)))
        })
    }
}
