//! A column of cells, gathered and then given the narrowest Arrow type that loses nothing.
//!
//! A query does not fix a column's type: one key of JSON may hold numbers, strings and nulls. So the
//! items are kept as 64-bit integers for as long as they are, and otherwise as their texts.
//! The type follows from a [`Profile`], which has constant size and can take in any number of columns.

use std::fmt::Write;
use std::sync::Arc;

use arrow_array::types::{
    Decimal128Type, Float64Type, Int64Type, TimestampMicrosecondType, UInt64Type,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, Int64Array, LargeListArray, LargeStringArray,
    PrimitiveArray,
};
use arrow_buffer::{NullBuffer, NullBufferBuilder, OffsetBuffer};
use arrow_schema::Field;
use msoc::{Cell, Instant};

use crate::cells::{Json, microseconds};
use crate::profile::{Decimal, PRECISION, Profile, Scalar, Shape};

pub(crate) struct Column {
    /// While `texts` is not in use, each item. Afterwards 0, and then where each item's text ends.
    numbers: Vec<i64>,
    texts: Option<String>,
    valid: NullBufferBuilder,
    /// Whether it is of numbers even if it has none.
    is_numeric: bool,
    has_number: bool,
    has_instant: bool,
    has_boolean: bool,
    has_text: bool,
    /// Once a row has been a list: 0 and then where each row's items end, and which are not null.
    lists: Option<(Vec<i64>, NullBufferBuilder)>,
}

impl Column {
    pub(crate) fn new(is_numeric: bool) -> Column {
        Column {
            numbers: Vec::new(),
            texts: None,
            valid: NullBufferBuilder::new(0),
            is_numeric,
            has_number: false,
            has_instant: false,
            has_boolean: false,
            has_text: false,
            lists: None,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let words = self.numbers.len() + self.lists.as_ref().map_or(0, |lists| lists.0.len());
        size_of::<i64>() * words + self.texts.as_ref().map_or(0, String::len)
    }

    /// Adds a row. In a column of lists, any other cell is a list of one.
    #[inline]
    pub(crate) fn push(&mut self, cell: &Cell) {
        if matches!(cell, Cell::List(_) | Cell::Nodes(_)) {
            self.use_lists();
        }
        self.push_items(cell);
        if let Some((ends, valid)) = &mut self.lists {
            ends.push(self.valid.len() as i64);
            valid.append(*cell != Cell::Null);
        }
    }

    fn push_items(&mut self, cell: &Cell) {
        match cell {
            Cell::Text(text) => {
                self.has_text = true;
                self.push_text(text);
            }
            Cell::Json(text) => match Json::of(text) {
                Json::Null => self.push_null(),
                Json::Number => match text.parse() {
                    Ok(whole) if self.texts.is_none() && **text != *"-0" => self.push_whole(whole),
                    _ => self.push_number(text),
                },
                other => {
                    self.has_boolean |= matches!(other, Json::Boolean(_));
                    self.has_text |= matches!(other, Json::Tree);
                    self.push_text(text);
                }
            },
            Cell::Number(number) => match number.to_i64() {
                Some(whole) if self.texts.is_none() => self.push_whole(whole),
                _ => self.push_number(&number.to_string()),
            },
            Cell::Double(double) => self.push_number(&double.to_string()),
            Cell::Node(id) => self.push_id(*id),
            Cell::Nodes(ids) => ids.iter().for_each(|&id| self.push_id(id)),
            Cell::Instant(instant) => {
                self.has_instant = true;
                self.push_text(&instant.to_string());
            }
            Cell::List(items) => items.iter().for_each(|item| match item {
                // A column has one level of lists, so a deeper one is its JSON.
                Cell::List(_) => {
                    self.has_text = true;
                    self.push_text(&item.to_json());
                }
                _ => self.push_items(item),
            }),
            _ => self.push_null(),
        }
    }

    fn push_id(&mut self, id: u64) {
        match i64::try_from(id) {
            Ok(whole) if self.texts.is_none() => self.push_whole(whole),
            _ => self.push_number(&id.to_string()),
        }
    }

    fn push_whole(&mut self, whole: i64) {
        self.has_number = true;
        self.numbers.push(whole);
        self.valid.append_non_null();
    }

    fn push_number(&mut self, text: &str) {
        self.has_number = true;
        self.push_text(text);
    }

    #[inline]
    fn push_text(&mut self, text: &str) {
        let texts = self.use_texts();
        texts.push_str(text);
        let end = texts.len() as i64;
        self.numbers.push(end);
        self.valid.append_non_null();
    }

    fn push_null(&mut self) {
        self.numbers.push(self.texts.as_ref().map_or(0, String::len) as i64);
        self.valid.append_null();
    }

    #[inline]
    fn use_texts(&mut self) -> &mut String {
        self.texts.get_or_insert_with(|| {
            let mut texts = String::new();
            for (index, number) in self.numbers.iter_mut().enumerate() {
                if self.valid.is_valid(index) {
                    write!(texts, "{number}").expect("a string takes any text");
                }
                *number = texts.len() as i64;
            }
            self.numbers.insert(0, 0);
            texts
        })
    }

    fn use_lists(&mut self) {
        self.lists.get_or_insert_with(|| {
            let (rows, mut valid) = (self.valid.len(), NullBufferBuilder::new(0));
            (0..rows).for_each(|row| valid.append(self.valid.is_valid(row)));
            ((0..=rows as i64).collect(), valid)
        });
    }

    /// The text of each item, which is empty for a null. The texts must be in use.
    fn items(&self) -> impl Iterator<Item = &str> {
        let texts = self.texts.as_deref().unwrap_or_default();
        self.numbers.windows(2).map(move |ends| &texts[ends[0] as usize..ends[1] as usize])
    }

    /// Narrows `profile` to the types that hold this column's cells too.
    pub(crate) fn add_to(&self, profile: &mut Profile) {
        profile.expects_numbers |= self.is_numeric;
        profile.has_number |= self.has_number;
        profile.has_instant |= self.has_instant;
        profile.has_boolean |= self.has_boolean;
        profile.has_text |= self.has_text;
        profile.has_list |= self.lists.is_some();
        match self.texts {
            _ if !profile.is_numeric() => {}
            // A null is held as 0, which every numeric type holds.
            None => self.numbers.iter().for_each(|&whole| profile.add_whole(whole)),
            Some(_) => {
                let numbers = self.items().filter(|item| !item.is_empty());
                numbers.for_each(|number| profile.add_number(number));
            }
        }
    }

    /// The array, in the shape of a profile that has taken in these cells.
    pub(crate) fn finish(mut self, shape: Shape) -> ArrayRef {
        if shape.is_list {
            self.use_lists();
        }
        let items = self.scalars(shape.scalar).expect("the shape holds every item");
        self.nest(items)
    }

    /// Takes the items out of the column. Returns `None` if one does not parse as `scalar`.
    fn scalars(&mut self, scalar: Scalar) -> Option<ArrayRef> {
        let nulls = self.valid.finish_cloned();
        if scalar == Scalar::Whole && self.texts.is_none() {
            let wholes = std::mem::take(&mut self.numbers);
            return Some(Arc::new(Int64Array::new(wholes.into(), nulls)));
        }
        self.use_texts();
        Some(match scalar {
            Scalar::Whole => Arc::new(self.parsed::<Int64Type>(nulls, |text| text.parse().ok())?),
            Scalar::Unsigned => {
                Arc::new(self.parsed::<UInt64Type>(nulls, |text| text.parse().ok())?)
            }
            Scalar::Float => Arc::new(self.parsed::<Float64Type>(nulls, |text| text.parse().ok())?),
            Scalar::Decimal { scale } => {
                let scaled = |text: &str| Decimal::parse(text)?.scaled(scale);
                let array = self.parsed::<Decimal128Type>(nulls, scaled)?;
                Arc::new(array.with_precision_and_scale(PRECISION, scale as i8).ok()?)
            }
            Scalar::Instant => {
                let parse = |text: &str| Instant::parse(text).map(microseconds);
                Arc::new(
                    self.parsed::<TimestampMicrosecondType>(nulls, parse)?.with_timezone("UTC"),
                )
            }
            Scalar::Boolean => Arc::new(BooleanArray::new(
                self.items().map(|item| item == "true").collect(),
                nulls,
            )),
            Scalar::Text => {
                let ends = OffsetBuffer::new(std::mem::take(&mut self.numbers).into());
                Arc::new(LargeStringArray::new(ends, self.texts.take()?.into_bytes().into(), nulls))
            }
        })
    }

    fn parsed<T: ArrowPrimitiveType>(
        &self,
        nulls: Option<NullBuffer>,
        parse: impl Fn(&str) -> Option<T::Native>,
    ) -> Option<PrimitiveArray<T>> {
        let parse =
            |text: &str| if text.is_empty() { Some(Default::default()) } else { parse(text) };
        let numbers: Vec<T::Native> = self.items().map(parse).collect::<Option<_>>()?;
        Some(PrimitiveArray::new(numbers.into(), nulls))
    }

    /// Puts the items in their rows' lists, if there are any.
    fn nest(self, items: ArrayRef) -> ArrayRef {
        let Some((ends, mut valid)) = self.lists else { return items };
        let field = Arc::new(Field::new_list_field(items.data_type().clone(), true));
        Arc::new(LargeListArray::new(field, OffsetBuffer::new(ends.into()), items, valid.finish()))
    }
}
