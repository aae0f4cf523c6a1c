interface Run {
  readonly place: number;
  readonly line: number;
  step: number;
}

/**
 * The line of each row. Rows are numbered without titles and blank lines, so that these change no result's id. Evenly
 * spaced rows share one entry, so a regular file costs no memory.
 */
export class LineIndex {
  private rows = 0;
  private readonly runs: Run[] = [];

  /** Notes the next row's line, and returns its place. The first is 1. */
  add(line: number): number {
    const place = ++this.rows;
    const run = this.runs[this.runs.length - 1];
    if (run && place === run.place + 1) run.step = line - run.line;
    else if (!run || line !== run.line + (place - run.place) * run.step) this.runs.push({ place, line, step: 1 });
    return place;
  }

  lineOf(place: number): number {
    const run = this.runs.findLast((candidate) => candidate.place <= place);
    return run ? run.line + (place - run.place) * run.step : place;
  }

  /** True for the elements of a JSON array that is all on one line. */
  sharesLine(place: number): boolean {
    const line = this.lineOf(place);
    return (place > 1 && this.lineOf(place - 1) === line) || (place < this.rows && this.lineOf(place + 1) === line);
  }
}
