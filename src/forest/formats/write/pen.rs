//! The text that a writer has not passed on yet, and where its nodes start.

use std::ops::{Deref, DerefMut};

#[derive(Default)]
pub(super) struct Pen {
    text: String,
    node_start: usize,
    placing: Option<Placing>,
}

struct Placing {
    /// The offsets in the text of the nodes that have no place yet.
    starts: Vec<usize>,
    /// The line and the column, from 1, of each earlier node, and of the start of the text.
    places: Vec<[u64; 2]>,
    place: [u64; 2],
}

impl Pen {
    /// Says that the next node starts here. Each node does so once, in document order.
    #[inline]
    pub(super) fn mark(&mut self) {
        self.node_start = self.text.len();
        if let Some(placing) = &mut self.placing {
            placing.starts.push(self.node_start);
        }
    }

    pub(super) fn node_start(&self) -> usize {
        self.node_start
    }

    pub(super) fn cut_back(&mut self, length: usize) {
        self.text.truncate(length);
        if let Some(last) = self.placing.as_mut().and_then(|placing| placing.starts.last_mut()) {
            *last = length.min(*last);
        }
    }

    /// Whatever text it has so far, as a byte-order mark, takes no column.
    pub(super) fn start_placing(&mut self) {
        self.text.clear();
        self.placing = Some(Placing { starts: Vec::new(), places: Vec::new(), place: [1, 1] });
    }

    /// Forgets the text, which has been written.
    pub(super) fn pass_on(&mut self) {
        if let Some(Placing { starts, places, place }) = &mut self.placing {
            let mut passed = 0;
            let mut advance = |end: usize| {
                for character in self.text[std::mem::replace(&mut passed, end)..end].chars() {
                    *place = if character == '\n' {
                        [place[0] + 1, 1]
                    } else {
                        [place[0], place[1] + 1]
                    };
                }
                *place
            };
            places.extend(starts.drain(..).map(&mut advance));
            advance(self.text.len());
        }
        self.text.clear();
    }

    pub(super) fn into_places(self) -> Vec<[u64; 2]> {
        self.placing.map(|placing| placing.places).unwrap_or_default()
    }
}

impl Deref for Pen {
    type Target = String;

    #[inline]
    fn deref(&self) -> &String {
        &self.text
    }
}

impl DerefMut for Pen {
    #[inline]
    fn deref_mut(&mut self) -> &mut String {
        &mut self.text
    }
}
