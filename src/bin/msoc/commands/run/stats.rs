//! `--stats`: a line for each stage, printed as it ends.

use std::time::{Duration, Instant};

use msoc::{Error, Forest, Query, Table};

use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

pub(super) struct Stats {
    is_wanted: bool,
    stage_start: Instant,
    total: Duration,
}

impl Stats {
    pub(super) fn new(is_wanted: bool) -> Stats {
        Stats { is_wanted, stage_start: Instant::now(), total: Duration::ZERO }
    }

    /// Ends a stage. Finding its size is not counted as part of any.
    pub(super) fn record(&mut self, stage: &str, size: impl FnOnce() -> String) {
        if self.is_wanted {
            let time = self.stage_start.elapsed();
            self.total += time;
            print_line(stage, time, &size());
            self.stage_start = Instant::now();
        }
    }

    pub(super) fn record_compiling(&mut self, query: &Query) {
        self.record("compile", || {
            let stages = query.stages().into_iter().map(|(stage, size)| format!("{stage}: {size}"));
            stages.collect::<Vec<_>>().join(&format!("\n{:23}", ""))
        });
    }

    pub(super) fn record_loading(&mut self, forest: Option<&Forest>) {
        self.record("load", || {
            let Some(forest) = forest else { return "the first records".to_owned() };
            let (nodes, statistics) = (counted(forest.node_count(), "node"), forest.statistics());
            let rules = counted(statistics.rules(), "rule");
            format!("{nodes}, {rules}, height {}", statistics.height())
        });
    }

    /// Makes running the automaton a stage of its own, which also shows its errors before any output.
    pub(super) fn record_preparing(&mut self, table: &Table) -> Result<(), Error> {
        let progress = Progress::spinner("preparing");
        let sizes = table.prepare()?;
        drop(progress);
        self.record("prepare", || match sizes {
            Some((states, configurations)) => {
                format!(
                    "{}, {}",
                    counted(states, "state"),
                    counted(configurations, "configuration")
                )
            }
            None => counted(table.columns().len(), "column"),
        });
        Ok(())
    }

    pub(super) fn finish(self) {
        if self.is_wanted {
            print_line("total", self.total, "");
        }
    }
}

fn print_line(stage: &str, time: Duration, size: &str) {
    let line = format!("{stage:8}{:10.2} ms  {size}", time.as_secs_f64() * 1e3);
    console::tell(&format!("{}\n", line.trim_end()));
}
