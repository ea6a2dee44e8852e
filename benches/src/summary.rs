//! The mean and the worst cell of each kind of work.

use measure::{mean, size, table};

use crate::grid::Cell;
use crate::instructions::Instructions;

#[derive(Clone, Copy, PartialEq)]
pub enum Sizes {
    All,
    Sectors,
    Larger,
}

impl Sizes {
    pub fn include(self, len: usize) -> bool {
        self == Self::All || (self == Self::Sectors) == (len < 4096)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Row {
    pub work: &'static str,
    pub sizes: Sizes,
}

struct Figure {
    row: Row,
    instructions: Instructions,
    place: String,
    ratio: f64,
}

#[derive(Default)]
pub struct Summary {
    rows: Vec<Row>,
    figures: Vec<Figure>,
}

impl Summary {
    pub fn add(&mut self, row: Row, cell: &Cell, ratio: f64) {
        if !self.rows.contains(&row) {
            self.rows.push(row);
        }
        let place = format!("{}+{}, {}", cell.k, cell.m, size(cell.len));
        self.figures.push(Figure { row, instructions: cell.instructions, place, ratio });
    }

    pub fn sort_by_key<K: Ord>(&mut self, key: impl FnMut(&Row) -> K) {
        self.rows.sort_by_key(key);
    }

    pub fn print(&self) {
        table(&["Work", "Mean", "Worst cell", "AVX2: mean", "AVX2: worst cell"]);
        for &row in &self.rows {
            let sizes = match row.sizes {
                Sizes::All => "",
                Sizes::Sectors => ", sectors",
                Sizes::Larger => ", 4 KiB up",
            };
            let [best, avx2] =
                [Instructions::Best, Instructions::Avx2].map(|set| self.columns(row, set));
            println!("| {}{sizes} | {best} | {avx2} |", row.work);
        }
    }

    fn columns(&self, row: Row, instructions: Instructions) -> String {
        let figures =
            self.figures.iter().filter(|f| f.row == row && f.instructions == instructions);
        let ratios: Vec<_> = figures.clone().map(|figure| figure.ratio).collect();
        match figures.min_by(|a, b| a.ratio.total_cmp(&b.ratio)) {
            Some(Figure { ratio, place, .. }) => {
                format!("{:.2} | {ratio:.2} ({place})", mean(&ratios))
            }
            None => "|".into(),
        }
    }
}
