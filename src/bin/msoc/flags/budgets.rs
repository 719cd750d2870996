//! The flags that bound the automata and the memory of a query.

use msoc::Budget;

#[derive(clap::Args)]
#[command(next_help_heading = "Budgets")]
pub(crate) struct Budgets {
    /// The most states that any one automaton may have [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,

    /// The most memory that any one stage may take, such as 500M or 4G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl Budgets {
    pub(crate) fn budget(&self) -> Budget {
        let usual = Budget::default();
        let states = self.max_states.unwrap_or(usual.max_states());
        let memory = self.max_memory.unwrap_or(usual.max_memory());
        usual.with_max_states(states).with_max_memory(memory)
    }
}

/// Reads `4096`, `64K`, `1.5GB` or `2 GiB`. Every unit is a power of 1024.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 4G";
    let end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let number: f64 = text[..end].parse().map_err(|_| EXPECTED)?;
    let power = match text[end..].trim().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    Ok((number * 1024f64.powi(power)) as usize)
}
