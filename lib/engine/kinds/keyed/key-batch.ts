import { concurrently } from '../../../common/batching';
import type { WindowMatching } from '../../../define/join';
import type { Key } from '../../../define/key';
import { END_OF_TIME } from '../../../rules/time/instant';
import type { Entry } from '../../../state/entry';
import {
  commitKeyState,
  emptyKeyState,
  garbageKeys,
  type KeyState,
  type KeyStateWrite,
  keyStateWrite,
  rankOf,
  readKeyHeads,
  toKeyState,
} from '../../../state/key-state';
import type { ItemKey } from '../../../state/store';
import { STORE_CONCURRENCY } from '../../../state/table';
import { Paused } from '../../resume/pace';
import { file, findRepeats, remember } from '../filing';
import type { Firing, KeyInput, Step } from '../kind';
import { firstCopies } from '../repeats';
import { KeyStep } from './key-step';

/** Past this, a key's elements move out of its item, which is rewritten at every step that touches the key. */
const TAIL_WEIGHT = 24_000;

/** Reminds the key's group to run its timers. */
export function wakeEntry(key: Key, token: string, at: number): Entry {
  return {
    side: 'left',
    key,
    token,
    timestamp: at,
    filedAt: at,
    id: '',
    sentAt: 0,
    json: '',
    tag: 0,
    value: undefined,
  };
}

const isElement = (entry: Entry): boolean => entry.json !== '';

/** Runs some keys through a step, and gathers what they leave to be written. */
class KeyBatch {
  private consumed: Entry[] = [];
  private wakes: Entry[] = [];
  private writes: KeyStateWrite[] = [];
  private leftovers: ItemKey[] = [];

  constructor(
    private readonly firing: Firing,
    private readonly matching: WindowMatching,
    private readonly step: Step,
  ) {}

  async run(stored: KeyState, elements: readonly Entry[]): Promise<void> {
    const { firing, step } = this;
    const { engine, group, fence, pace } = firing;
    // An earlier attempt wrote it, and may have died before it had tidied up.
    if (stored.rank > rankOf(step.number, 0)) this.leftovers = this.leftovers.concat(garbageKeys(stored));
    const hasWork = elements.length > 0 || (stored.panes.length > 0 && stored.wakeAt! <= step.through);
    if (stored.rank === rankOf(step.number) || !(hasWork || stored.unfinished)) return pace.startKey(stored.token);

    const tailWeight = Math.min(TAIL_WEIGHT, engine.settings.passBytes / 4);
    for (let before = stored; ;) {
      pace.startKey(before.token, before.unfinished?.slice);
      const after = await new KeyStep(firing, this.matching, step, before).run(elements);
      for (const element of elements.slice(before.unfinished?.consumed, after.unfinished?.consumed))
        this.consumed.push(element);
      // A key that opens and closes within the step needs no item: a retry starts from nothing, as this did.
      if ([before, after].every(({ panes, unfinished }) => panes.length === 0 && !unfinished)) return;
      const write = keyStateWrite(after, group, tailWeight, engine.ports.clock.now());
      this.writes.push(write);
      if (!after.unfinished) {
        if (after.wakeAt! < END_OF_TIME && after.wakeAt !== before.wakeAt)
          this.wakes.push(wakeEntry(after.key, after.token, after.wakeAt!));
        return;
      }
      await this.persist();
      await fence.assertCurrent();
      before = { ...after, spill: write.spill };
    }
  }

  /** A key's head goes last. Once it is written no retry does that work again, so all else must be in place. */
  async persist(): Promise<void> {
    const { consumed, wakes, writes, leftovers } = this;
    const { engine, outbox, group } = this.firing;
    [this.consumed, this.wakes, this.writes, this.leftovers] = [[], [], [], []];
    await outbox.flush();
    await engine.table.deleteAll(leftovers);
    await remember(engine, consumed, String(group), this.step.number);
    await file(engine, wakes, { holdsElements: false });
    await engine.table.putAll(writes.flatMap((write) => write.blobs));
    await concurrently(writes, STORE_CONCURRENCY, (write) => commitKeyState(engine.table, write));
  }
}

export async function processKeys(
  firing: Firing,
  matching: WindowMatching,
  step: Step,
  keys: readonly KeyInput[],
): Promise<void> {
  const { engine, group, fence } = firing;
  const heads = await readKeyHeads(
    engine.table,
    group,
    keys.map(({ token }) => token),
  );
  const arrivals = keys.flatMap(({ entries }) => entries!.filter((entry) => entry.filedAt <= step.from));
  const repeats = await findRepeats(firing, arrivals, String(group), step.number);
  await fence.assertCurrent();

  const batch = new KeyBatch(firing, matching, step);
  try {
    for (const { token, entries } of keys) {
      const elements = firstCopies(
        firing,
        entries!.filter((entry) => isElement(entry) && !repeats.has(entry)),
      );
      const head = heads.get(token);
      await batch.run(
        head ? await toKeyState(engine.table, head) : emptyKeyState((elements[0] ?? entries![0]!).key, token),
        elements,
      );
    }
  } catch (error) {
    if (error instanceof Paused) await batch.persist();
    throw error;
  }
  await batch.persist();
}
