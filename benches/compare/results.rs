//! What was measured on one input, and its Markdown table.

use crate::measure::{Cost, MEGABYTE, grouped, rounded};
use crate::tools::Trip;
use std::fmt;

pub struct Comparison {
    pub name: String,
    pub plain_bytes: u64,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub label: String,
    pub is_mdc: bool,
    /// `None` if the tool never finished.
    pub figures: Option<Figures>,
    pub problem: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Figures {
    pub packed_bytes: u64,
    pub pack: Cost,
    pub extract: Cost,
}

impl Figures {
    pub fn median(trips: &[Trip]) -> Option<Self> {
        Some(Self {
            packed_bytes: trips.first()?.packed_bytes,
            pack: Cost::median(trips.iter().map(|trip| trip.pack)),
            extract: Cost::median(trips.iter().map(|trip| trip.extract)),
        })
    }
}

impl Comparison {
    /// The inputs one after another, each in an archive of its own. All must have the same tools in the same order.
    pub fn total(parts: &[Self]) -> Self {
        let row_total = |(index, first): (usize, &Row)| {
            let mut rows = parts.iter().map(|part| &part.rows[index]);
            Row {
                label: first.label.clone(),
                is_mdc: first.is_mdc,
                problem: rows.clone().find_map(|row| row.problem.clone()),
                figures: rows.try_fold(Figures::default(), |mut sum, row| {
                    let figures = row.figures?;
                    sum.packed_bytes += figures.packed_bytes;
                    sum.pack += figures.pack;
                    sum.extract += figures.extract;
                    Some(sum)
                }),
            }
        };
        Self {
            name: format!("All {} inputs", parts.len()),
            plain_bytes: parts.iter().map(|part| part.plain_bytes).sum(),
            rows: parts[0].rows.iter().enumerate().map(row_total).collect(),
        }
    }

    /// In MB of the input a second.
    pub fn speed(&self, cost: Cost) -> f64 {
        self.plain_bytes as f64 / MEGABYTE / cost.seconds
    }

    /// The packed size as a percentage of the input's.
    pub fn percent(&self, figures: Figures) -> f64 {
        100.0 * figures.packed_bytes as f64 / self.plain_bytes.max(1) as f64
    }
}

/// Smallest first.
impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "### {} ({} bytes)\n", self.name, grouped(self.plain_bytes))?;
        writeln!(
            out,
            "| Tool | Bytes | Of input | Pack MB/s | Extract MB/s | Pack peak MB | Extract peak MB |"
        )?;
        writeln!(out, "|---|--:|--:|--:|--:|--:|--:|")?;
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        rows.sort_by_key(|row| row.figures.map_or(u64::MAX, |figures| figures.packed_bytes));
        for row in rows {
            let emphasis = if row.is_mdc { "**" } else { "" };
            write!(out, "| {emphasis}{}{emphasis}", row.label)?;
            if let Some(problem) = &row.problem {
                write!(out, " ({})", problem.trim().replace('|', "\\|"))?;
            }
            let Some(
                figures @ Figures {
                    packed_bytes,
                    pack,
                    extract,
                },
            ) = row.figures
            else {
                writeln!(out, " | | | | | | |")?;
                continue;
            };
            write!(out, " | {} | {:.2}%", grouped(packed_bytes), self.percent(figures))?;
            write!(
                out,
                " | {} | {}",
                rounded(self.speed(pack)),
                rounded(self.speed(extract))
            )?;
            writeln!(
                out,
                " | {:.0} | {:.0} |",
                pack.peak_bytes / MEGABYTE,
                extract.peak_bytes / MEGABYTE
            )?;
        }
        Ok(())
    }
}
