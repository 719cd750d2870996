//! The cells of a batch's rows. A column that reads one set is computed once for each
//! [class](super::classes) of rows, if those are few.
//!
//! Finding the classes reads the whole column, so it waits until the rows that were taken have cost as much.

use super::Machine;
use super::classes::sets_read;
use super::unpacked;
use crate::base::Error;
use crate::table::Cell;
use crate::table::plan::OperationId;

/// Classes are found once one row in so many has been taken, unless fewer than one in `SPARSEST` is an answer.
const TAKEN_SHARE: usize = 64;
const SPARSEST: usize = 8;

/// A class must have this many rows on average, beyond the `FEW_CLASSES` that any column may have.
const ROWS_PER_CLASS: usize = 4;
const FEW_CLASSES: usize = 16;

#[derive(Default)]
pub(super) struct Columns {
    taken: usize,
    /// By column, once classes have been looked for.
    known: Vec<Option<Known>>,
}

struct Known {
    class_of_row: Vec<u32>,
    /// By class, once a row of it has been taken.
    cells: Vec<Option<Cell>>,
}

impl Machine<'_> {
    /// Appends the columns of the row in the register.
    #[inline]
    pub(in crate::table::run) fn columns_of_batch(
        &mut self,
        cells: &mut Vec<Cell>,
    ) -> Result<(), Error> {
        let (row, rows) = (unpacked(self.state.nodes[0]).0 as usize, self.batch().chosen.len());
        let Columns { taken, mut known } = std::mem::take(&mut self.batch().columns);
        if known.is_empty() && taken >= (rows / TAKEN_SHARE).max(row / SPARSEST) {
            let columns = self.plan.columns.iter();
            known = columns.map(|&column| self.known_classes(column)).collect::<Result<_, _>>()?;
        }
        for (at, &column) in self.plan.columns.iter().enumerate() {
            let Some(Some(Known { class_of_row, cells: of_class })) = known.get_mut(at) else {
                cells.push(self.cell(column)?);
                continue;
            };
            match &mut of_class[class_of_row[row] as usize] {
                Some(cell) => cells.push(cell.clone()),
                absent => cells.push(absent.insert(self.cell(column)?).clone()),
            }
        }
        self.batch().columns = Columns { taken: taken + 1, known };
        Ok(())
    }

    #[cold]
    fn known_classes(&mut self, column: OperationId) -> Result<Option<Known>, Error> {
        let Some(&[set]) = sets_read(self.plan, Vec::new(), vec![column]).as_deref() else {
            return Ok(None);
        };
        let most = self.batch().chosen.len() / ROWS_PER_CLASS + FEW_CLASSES;
        let classes = self.batch().classes(set, |_, _| None)?;
        let few = classes.filter(|own| own.count as usize <= most);
        Ok(few.map(|own| Known { cells: vec![None; own.count as usize], class_of_row: own.of_row }))
    }
}
