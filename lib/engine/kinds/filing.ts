import { type BySide, bySide } from '../../common/side';
import type { Entry } from '../../state/entry';
import { idsCarriedBy, readLedger } from '../../state/ledger';
import { type CarriedIds, carriedIds, findSeen, seenItems } from '../../state/seen-ids';
import { packSegments, type SegmentLayout, type Shelf } from '../../state/segments';
import { conflictWarning } from '../ingest/repeats';
import { lateRecord } from '../output/side-records';
import { type Engine, type Invocation, SEGMENT_SPAN_MS } from './kind';

interface Filing {
  readonly shelf?: Shelf;
  readonly holdsElements: boolean;
  readonly keepsSources?: boolean;
  readonly reaches?: SegmentLayout['reaches'];
}

export const withinSpan: SegmentLayout['reaches'] = (first, last) => last - first <= SEGMENT_SPAN_MS;

/** Writes entries as segments of their key groups. */
export function file(engine: Engine, entries: readonly Entry[], filing: Filing): Promise<void> {
  const { shelf = 'buffer', holdsElements, keepsSources, reaches = withinSpan } = filing;
  const { keyGroups, compressionLevel } = engine.settings;
  const writer = engine.ports.uniqueId();
  return engine.table.putAll(
    packSegments(entries, { shelf, keyGroups, compressionLevel, reaches, holdsElements, keepsSources, writer }).flatMap(
      ({ items }) => items,
    ),
  );
}

/** Writes elements for the next step to take, each group's in one segment. One behind the line is filed at the line. */
export function fileArrivals(
  engine: Engine,
  entries: readonly Entry[],
  line: number,
  shelf: Shelf = 'inbox',
): Promise<void> {
  const filed = entries.map((entry) => (entry.filedAt < line ? { ...entry, filedAt: line } : entry));
  return file(engine, filed, { shelf, holdsElements: true, reaches: () => true });
}

/** The scope of ids that ingests record, rather than the steps of a key group. */
const INGESTED = 'ingested';

/** A default id comes again only with the same message. */
const checksumsFor = ({ join }: Engine): BySide<boolean> => bySide((side) => join[side].id !== undefined);

/** Records that entries have had their whole effect, so that a repeat behind the watermark is known for one. */
export async function remember(
  engine: Engine,
  entries: readonly Entry[],
  scope = INGESTED,
  step?: number,
): Promise<void> {
  const { ports, settings, table } = engine;
  if (settings.duplicateHorizonMs === 0) return;
  const forgetAt = ports.clock.now() + settings.duplicateHorizonMs;
  await table.putAll(
    seenItems(entries, { scope, step, forgetAt, checksums: checksumsFor(engine), writer: ports.uniqueId() }),
  );
}

/** What `remember` would write, in a form that a report can carry. */
export function idsToCarry(engine: Engine, entries: readonly Entry[]): CarriedIds {
  const forgetAt = engine.ports.clock.now() + engine.settings.duplicateHorizonMs;
  return carriedIds(entries, { scope: INGESTED, forgetAt, checksums: checksumsFor(engine) });
}

/** The entries that were remembered. It warns if one is no true copy. */
export async function findRepeats(
  { engine, outbox }: Invocation,
  entries: readonly Entry[],
  scope = INGESTED,
  step?: number,
): Promise<Set<Entry>> {
  const { table, settings } = engine;
  if (settings.duplicateHorizonMs === 0 || entries.length === 0) return new Set();
  // The ledger first, since a tick files a report's ids before it deletes the report.
  const carried = engine.kind.carriesIds ? idsCarriedBy(await readLedger(table)) : [];
  const seen = await findSeen(table, entries, scope, step, carried);
  const [rival] = [...seen].find(([, differs]) => differs) ?? [];
  if (rival) outbox.warn(conflictWarning(engine.join[rival.side]));
  return new Set(seen.keys());
}

/** Sends entries to the late queue, except repeats of elements that were on time. Resolves to those sent. */
export async function reportLate(invocation: Invocation, entries: readonly Entry[], line: number): Promise<Entry[]> {
  const { engine, outbox } = invocation;
  const repeats = await findRepeats(invocation, entries);
  const late = entries.filter((entry) => !repeats.has(entry));
  for (const entry of late) outbox.late(lateRecord(engine.join, entry, line));
  return late;
}
