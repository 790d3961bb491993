/** Collects what a soak has covered and found. */
export class Report {
  /** A key is a table's title, a row and a column, with tabs between them. */
  counts = new Map();
  /** Each has a `kind`, a `text` and its `trial`. Those that are no fault say `isFault: false`. */
  findings = [];
  /** The trial that is being judged. */
  trial;

  count(title, row, column, times = 1) {
    const key = `${title}\t${row}\t${column}`;
    this.counts.set(key, (this.counts.get(key) ?? 0) + times);
  }

  fault(kind, text) {
    this.findings.push({ kind, text, isFault: true, trial: this.trial });
  }

  /** Returns a function that reports a fault of this engine or part. */
  faultOf(who) {
    return (kind, text) => this.fault(kind, `${who}: ${text}`);
  }

  /** Keeps the trial for tuning. */
  remark(kind, text) {
    this.findings.push({ kind, text, isFault: false, trial: this.trial });
  }

  add({ counts, findings }) {
    for (const [key, times] of counts) this.counts.set(key, (this.counts.get(key) ?? 0) + times);
    this.findings.push(...findings);
  }

  get faults() {
    return this.findings.filter(({ isFault }) => isFault);
  }

  /** Returns the counts as Markdown tables. */
  format() {
    const cells = [...this.counts.keys()].sort().map((key) => key.split('\t'));
    const distinct = (list, at) => [...new Set(list.map((cell) => cell[at]))].sort();
    const tables = distinct(cells, 0).map((title) => {
      const own = cells.filter((cell) => cell[0] === title);
      const columns = distinct(own, 2);
      const countAt = (row, column) =>
        (this.counts.get(`${title}\t${row}\t${column}`) ?? 0).toLocaleString('en');
      const rows = distinct(own, 1).map((row) => [row, ...columns.map((column) => countAt(row, column))]);
      const lines = [[title, ...columns], ...rows];
      const widths = lines[0].map((_, at) => Math.max(3, ...lines.map((line) => line[at].length)));
      lines.splice(
        1,
        0,
        widths.map((width) => '-'.repeat(width)),
      );
      const padded = (text, at) => (at === 0 ? text.padEnd(widths[at]) : text.padStart(widths[at]));
      return lines.map((line) => `| ${line.map(padded).join(' | ')} |`).join('\n');
    });
    return tables.join('\n\n');
  }
}
