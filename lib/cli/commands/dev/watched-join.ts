import { stat } from 'node:fs/promises';
import path from 'node:path';
import { SECOND } from '../../../common/duration';
import { messageOf } from '../../../common/errors';
import type { Join } from '../../../define/join';
import { loadJoin } from '../../../load/load-join';

/** The mend may come in a file that no good load has named yet, so a broken join is also tried by the clock. */
const RETRY_MS = 2 * SECOND;

/** Editors replace a file as often as they write to it, which watching its inode would miss. */
async function versionOf(file: string): Promise<string> {
  const found = await stat(file).catch(() => undefined);
  return `${found?.ino} ${found?.size} ${found?.ctimeMs}`;
}

/** A join file, and the user's files that it imports. */
export class WatchedJoin {
  private versions = new Map<string, string>();
  private broken?: { readonly message: string; readonly retryAt: number };

  constructor(readonly file: string) {}

  async load(): Promise<Join> {
    // Before the load, so that an edit made during it still counts as a change.
    for (const file of [path.resolve(this.file), ...this.versions.keys()])
      this.versions.set(file, await versionOf(file));
    const { join, files } = await loadJoin(this.file);
    const versions = new Map<string, string>();
    for (const file of files) versions.set(file, this.versions.get(file) ?? (await versionOf(file)));
    this.versions = versions;
    return join;
  }

  /** Resolves to the join if it has changed. If it is now broken, this throws, once for each edit or new reason. */
  async reload(): Promise<Join | undefined> {
    const edited = await this.isEdited();
    const { broken } = this;
    if (!edited && Date.now() < (broken?.retryAt ?? Infinity)) return undefined;
    try {
      this.broken = undefined;
      return await this.load();
    } catch (error) {
      this.broken = { message: messageOf(error), retryAt: Date.now() + RETRY_MS };
      if (edited || this.broken.message !== broken?.message) throw error;
      return undefined;
    }
  }

  private async isEdited(): Promise<boolean> {
    for (const [file, version] of this.versions) if ((await versionOf(file)) !== version) return true;
    return false;
  }
}
