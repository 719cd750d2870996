//! A partition of 0..n that is refined by signatures.
//!
//! Invariant: element 0 stays in block 0. In every other split the largest part keeps the block's
//! number, so an element is renumbered O(log n) times, which is Hopcroft's bound.

/// A range of `Partition::order`. Its touched members come first.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    first_untouched: u32,
    end: u32,
}

impl Block {
    fn untouched(start: usize, end: usize) -> Block {
        Block { start: start as u32, first_untouched: start as u32, end: end as u32 }
    }
}

#[derive(Clone, Copy)]
struct Element {
    block: u32,
    /// Where it is in `Partition::order`.
    place: u32,
}

pub(super) struct Partition {
    elements: Vec<Element>,
    /// The elements, block by block.
    order: Vec<u32>,
    blocks: Vec<Block>,
    /// The blocks in which some signature may have changed since the last split.
    touched: Vec<u32>,
    sorted: Vec<(u64, u32)>,
}

/// The blocks, numbered in the order of their least elements, which keeps the order of discovery.
pub(super) struct Numbering {
    pub(super) blocks: Vec<u32>,
    /// The least element of each block.
    pub(super) representatives: Vec<usize>,
}

impl Partition {
    pub(super) fn new(elements: usize) -> Partition {
        let mut blocks = Vec::with_capacity(elements);
        blocks.push(Block::untouched(0, elements));
        Partition {
            elements: (0..elements as u32).map(|place| Element { block: 0, place }).collect(),
            order: (0..elements as u32).collect(),
            blocks,
            touched: Vec::with_capacity(elements / 2),
            sorted: Vec::with_capacity(elements),
        }
    }

    pub(super) fn numbering(&self) -> Numbering {
        let mut numbers = vec![u32::MAX; self.blocks.len()];
        let mut representatives = Vec::with_capacity(numbers.len());
        let blocks = self.elements.iter().enumerate().map(|(index, element)| {
            let number = &mut numbers[element.block as usize];
            if *number == u32::MAX {
                *number = representatives.len() as u32;
                representatives.push(index);
            }
            *number
        });
        Numbering { blocks: blocks.collect(), representatives }
    }

    pub(super) fn is_discrete(&self) -> bool {
        self.blocks.len() == self.elements.len()
    }

    /// Notes that the signature of `element` may have changed.
    #[inline]
    pub(super) fn touch(&mut self, element: usize) {
        let Element { block: number, place } = self.elements[element];
        let block = &mut self.blocks[number as usize];
        if place < block.first_untouched || block.end - block.start == 1 {
            return;
        }
        if block.first_untouched == block.start {
            self.touched.push(number);
        }
        let other = self.order[block.first_untouched as usize];
        self.order.swap(place as usize, block.first_untouched as usize);
        self.elements[other as usize].place = place;
        self.elements[element].place = block.first_untouched;
        block.first_untouched += 1;
    }

    pub(super) fn touch_all(&mut self) {
        self.touched.clear();
        for (block, number) in self.blocks.iter_mut().zip(0..) {
            if block.end - block.start > 1 {
                block.first_untouched = block.end;
                self.touched.push(number);
            }
        }
    }

    /// Splits blocks by signature, given that the untouched members of a block share one. Calls
    /// `moved` with each element that is now in a new block, and that block.
    pub(super) fn split(&mut self, signatures: &[u64], mut moved: impl FnMut(usize, usize)) {
        while let Some(number) = self.touched.pop() {
            let Block { start, first_untouched, end } = self.blocks[number as usize];
            let [start, middle, end] = [start, first_untouched, end].map(|place| place as usize);
            // Relative to the last member's signature, the untouched members sort last.
            let last = signatures[self.order[end - 1] as usize];
            let key = |member: u32| !(signatures[member as usize] ^ last);
            if self.order[start..middle].iter().all(|&member| key(member) == u64::MAX) {
                self.blocks[number as usize] = Block::untouched(start, end);
                continue;
            }
            self.sorted.clear();
            self.sorted.extend(self.order[start..middle].iter().map(|&one| (key(one), one)));
            self.sorted.sort_unstable_by_key(|&(key, _)| key);
            for (place, &(_, member)) in (start..).zip(&self.sorted) {
                self.order[place] = member;
                self.elements[member as usize].place = place as u32;
            }
            let parts = || {
                let apart = &self.sorted[..self.sorted.partition_point(|one| one.0 != u64::MAX)];
                let lengths = apart.chunk_by(|one, other| one.0 == other.0).map(<[_]>::len);
                lengths.chain([end - start - apart.len()]).scan(start, |next, length| {
                    *next += length;
                    Some(*next - length..*next)
                })
            };
            let staying = match number {
                0 => parts().find(|part| part.contains(&(self.elements[0].place as usize))),
                _ => parts().max_by_key(ExactSizeIterator::len),
            };
            for part in parts() {
                let block = Block::untouched(part.start, part.end);
                if Some(&part) == staying.as_ref() {
                    self.blocks[number as usize] = block;
                    continue;
                }
                for &member in &self.order[part] {
                    self.elements[member as usize].block = self.blocks.len() as u32;
                    moved(member as usize, self.blocks.len());
                }
                self.blocks.push(block);
            }
        }
    }
}
