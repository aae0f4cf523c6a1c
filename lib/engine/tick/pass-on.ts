import { matchingOf } from '../../define/shape';
import { END_OF_TIME, MAX_TIMESTAMP } from '../../rules/time/instant';
import { watermarkMessage } from '../ingest/decode';
import type { Engine } from '../kinds/kind';
import { openControl } from '../open-control';
import { sendAll } from '../output/outbox';
import { firingLimit, surveyGroups } from './dispatch';

/**
 * The watermark of a join's results: every one that is still to be sent is stamped later. `through` must be a firing
 * limit from before the call, so that all which is on time by then is in the table.
 */
export async function resultsWatermark(engine: Engine, through?: number): Promise<number> {
  through ??= await firingLimit(engine, (await openControl(engine)).line);
  const groups = await surveyGroups(engine);
  const sentThrough = Math.min(through, ...groups.map(({ oldestWorkAt }) => oldestWorkAt - 1));
  const trailMs = matchingOf(engine.join).trailMs(engine.join.type);
  const oldestRetry = Math.min(...groups.map(({ retries }) => retries?.leastTimestamp ?? Infinity));
  return Math.min(sentThrough >= END_OF_TIME ? END_OF_TIME : sentThrough - trailMs - 1, oldestRetry - 1);
}

/** Only to save messages: a watermark that is sent again changes nothing. */
const lastPassed = new WeakMap<Engine, number>();

/** Sends the joins that this one feeds the watermark of its results, if it has moved. */
export async function passOn(engine: Engine, through: number): Promise<void> {
  const { ports } = engine;
  if (!ports.followers) return;
  const watermark = await resultsWatermark(engine, through);
  if (Math.abs(watermark) > MAX_TIMESTAMP || watermark <= (lastPassed.get(engine) ?? -Infinity)) return;
  await sendAll(ports.followers, [{ body: watermarkMessage(watermark) }], ports);
  lastPassed.set(engine, watermark);
}
