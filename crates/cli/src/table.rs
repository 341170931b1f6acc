//! Columns that line up whatever the width of their characters, and fit the terminal.

use crate::text::{escape, paint, terminal_width};
use anstyle::Style;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const GAP: &str = "  ";
/// A column is not cut to less than this.
const NARROWEST: usize = 12;

#[derive(Default)]
pub(crate) struct Table {
    rows: Vec<Vec<(Style, String)>>,
    /// The columns that may be cut short, in the order in which they are.
    elastic: &'static [usize],
    right: Vec<usize>,
    indent: usize,
}

impl Table {
    pub(crate) fn new(elastic: &'static [usize]) -> Self {
        Self { elastic, ..Self::default() }
    }

    pub(crate) fn indent(self, indent: usize) -> Self {
        Self { indent, ..self }
    }

    /// Aligns this column to the right.
    pub(crate) fn right(mut self, column: usize) -> Self {
        self.right.push(column);
        self
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = (Style, String)>) {
        self.rows.push(cells.into_iter().map(|(style, text)| (style, escape(&text))).collect());
    }

    pub(crate) fn render(&self) -> String {
        self.render_within(terminal_width().unwrap_or(usize::MAX))
    }

    fn render_within(&self, room: usize) -> String {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let widest = |column| {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|it: &(Style, String)| it.1.width())
                .max()
                .unwrap_or(0)
        };
        let mut widths: Vec<usize> = (0..columns).map(widest).collect();
        let total = |widths: &[usize]| {
            self.indent + widths.iter().sum::<usize>() + GAP.len() * columns.saturating_sub(1)
        };
        for &column in self.elastic.iter().filter(|&&column| column < columns) {
            let excess = total(&widths).saturating_sub(room);
            widths[column] -= excess.min(widths[column].saturating_sub(NARROWEST));
        }
        let is_folded = total(&widths) > room && !self.elastic.is_empty();
        self.rows
            .iter()
            .map(|row| if is_folded { self.folded(row, room) } else { self.aligned(row, &widths) })
            .collect()
    }

    fn aligned(&self, row: &[(Style, String)], widths: &[usize]) -> String {
        let cells = row.iter().zip(widths).enumerate().map(|(column, ((style, text), &width))| {
            let text = cut(text, width);
            let (padding, text) = (
                " ".repeat(width - text.width().min(width)),
                if text.is_empty() { text } else { paint(*style, &text) },
            );
            if self.right.contains(&column) { padding + &text } else { text + &padding }
        });
        format!("{}{}\n", " ".repeat(self.indent), cells.collect::<Vec<_>>().join(GAP).trim_end())
    }

    /// Where no table fits: the first cell on a line of its own, and the others under it.
    fn folded(&self, row: &[(Style, String)], room: usize) -> String {
        let (mut text, mut used) = (String::new(), room);
        for (column, (style, cell)) in row.iter().enumerate().filter(|(_, cell)| !cell.1.is_empty())
        {
            let indent = self.indent + if column == 0 { 0 } else { GAP.len() };
            let cell = cut(cell, room.saturating_sub(indent));
            if column <= 1 || used + GAP.len() + cell.width() > room {
                text +=
                    &format!("{}{}", if text.is_empty() { "" } else { "\n" }, " ".repeat(indent));
                used = indent;
            } else {
                text += GAP;
                used += GAP.len();
            }
            text += &paint(*style, &cell);
            used += cell.width();
        }
        text + "\n"
    }
}

fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 1;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used <= width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(room: usize) -> String {
        let mut table = Table::new(&[0]).right(1);
        for row in [["かるたの庭と紙の月", "1 B", "ok"], ["Paper", "22 KiB", "bad"]] {
            table.row(row.map(|cell| (Style::new(), cell.into())));
        }
        table.render_within(room)
    }

    #[test]
    fn wide_characters_line_up_at_any_width() {
        assert_eq!(render(80), "かるたの庭と紙の月     1 B  ok\nPaper               22 KiB  bad\n");
        assert_eq!(render(25), "かるたの庭…      1 B  ok\nPaper         22 KiB  bad\n");
        assert_eq!(render(12), "かるたの庭…\n  1 B  ok\nPaper\n  22 KiB\n  bad\n");
    }
}
