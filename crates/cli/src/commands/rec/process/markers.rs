//! Markers from lines on stdin.

use meower_model::Notice;
use meower_recorder::Remote;
use std::io::{self, BufRead, BufReader, IsTerminal, Read};

/// A longer line becomes several markers.
const LONGEST_MARKER: u64 = 65_536;
const TOGETHER: &str = "markers came together on stdin, so they share one time. If they should \
    not, the sender buffers its output: use `python -u`, print(..., flush=True) or --marker-port";

/// Marks each line as it arrives, until stdin ends.
pub(crate) fn mark_from_stdin(remote: &Remote) {
    let is_terminal = io::stdin().is_terminal();
    let mut lines = Lines::new(io::stdin().lock());
    let mut may_warn = !is_terminal;
    loop {
        if is_terminal && !lines.has_whole_line() {
            super::wait_for_typed_line();
        }
        let Some(line) = lines.next() else { return };
        remote.mark_lines(&line);
        if lines.together > 1 && std::mem::take(&mut may_warn) {
            remote.warn(Notice::new("markers_together", TOGETHER));
        }
    }
}

struct Lines<R> {
    input: BufReader<R>,
    /// How many markers the latest read has brought so far.
    together: usize,
}

impl<R: Read> Lines<R> {
    fn new(input: R) -> Self {
        Self {
            input: BufReader::new(input),
            together: 0,
        }
    }

    fn has_whole_line(&self) -> bool {
        self.input.buffer().contains(&b'\n')
    }

    fn next(&mut self) -> Option<Vec<u8>> {
        if !self.has_whole_line() {
            self.together = 0;
        }
        let mut line = Vec::new();
        let mut input = self.input.by_ref().take(LONGEST_MARKER);
        input.read_until(b'\n', &mut line).ok()?;
        self.together += usize::from(!line.trim_ascii().is_empty());
        (!line.is_empty()).then_some(line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The most markers that were found together, when the input comes in two reads.
    fn most_together(first: &str, second: &str) -> usize {
        let mut lines = Lines::new(first.as_bytes().chain(second.as_bytes()));
        let counts = std::iter::from_fn(|| lines.next().map(|_| lines.together));
        counts.max().unwrap()
    }

    #[test]
    fn only_markers_of_one_read_are_together() {
        assert_eq!(most_together("open\n", "closed\n"), 1);
        assert_eq!(most_together("open\r\n\r\n \nclo", "sed\n"), 1);
        assert_eq!(most_together("open\n\nclosed\n", "end"), 2);
        assert_eq!(most_together("start\n", "a\nb\nc\n"), 3);
    }
}
