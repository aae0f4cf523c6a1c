import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { showProgress } from '../common/notices';
import { printable } from '../common/text';
const WRITE_LENGTH = 64 * 1024;

/** Gathers lines into large writes. Await `ready` now and then, and call `flush` at the end. */
export class LineWriter {
  private pending = '';
  private wrote = false;

  constructor(private readonly stream: Writable & { isTTY?: boolean } = process.stdout) {}

  write(line: string): void {
    this.pending += `${this.stream.isTTY ? printable(line) : line}\n`;
    if (this.pending.length >= WRITE_LENGTH) this.flush();
  }

  flush(): void {
    if (this.pending === '') return;
    if (this.stream.isTTY) showProgress('');
    this.stream.write(this.pending);
    this.pending = '';
    this.wrote = true;
  }

  /** Waits for a slow reader. After a write it also gives the event loop a turn, to notice Ctrl-C or a closed pipe. */
  readonly ready = (): Promise<void> | undefined => {
    if (!this.wrote) return undefined;
    this.wrote = false;
    return this.stream.writableNeedDrain ? once(this.stream, 'drain').then(() => undefined) : setImmediate();
  };
}
