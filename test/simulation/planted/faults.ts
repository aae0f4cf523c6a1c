import type { World } from '../seed/world';
import type { PlantedFault } from './catching';

// Each breaks one rule of the engine, and names what catches it.

const races = ({ platform }: World) => platform === 'racing';
const isFaulty = ({ platform }: World) => platform === 'faulty';
const isPaged = ({ conditions }: World) => conditions.pageItems! <= 2;
const isPacked = ({ spec, settings, upgrade }: World) =>
  Boolean(spec.early || (spec.interval && settings.packedUpToMs && !upgrade));
const isPerKey = (world: World) => world.spec.interval !== undefined && !isPacked(world);
const isAsOf = ({ spec }: World) => spec.asOf !== undefined;
const readsAbsence = ({ spec }: World) => !['inner', 'semi'].includes(spec.type);
const hasStragglers = ({ stragglers }: World) => stragglers;
const retries = ({ calls }: World) => Boolean(calls.fails && calls.retryFor);
const feeds = ({ feedsAnother }: World) => feedsAnother;

const KINDS = 'lib/engine/kinds';

const PROTOCOL: Record<string, PlantedFault> = {
  noHold: {
    file: 'lib/engine/tick/dispatch.ts',
    text: 'Math.min(limit, holdAt - 1)',
    replacement: 'limit',
    needs: [races],
    caughtBy: 206,
  },
  holdOneMsShort: {
    file: 'lib/engine/tick/dispatch.ts',
    text: 'holdAt - 1',
    replacement: 'holdAt',
    caughtBy: ['test/engine/races.test.ts', 'last millisecond'],
  },
  lineBeforeHold: {
    file: 'lib/engine/ingest/ingest.ts',
    text: 'await writeHold(engine.table, hold);\n    const control = await openControl(engine);',
    replacement: 'const control = await openControl(engine); await writeHold(engine.table, hold);',
    caughtBy: ['test/engine/protocol.test.ts', 'any point of an ingest'],
  },
  holdsBeforeLine: {
    file: 'lib/engine/tick/tick.ts',
    text: 'const through = ',
    replacement: 'const through = Math.min(line, ...ledger.map((it) => (it.held && it.holdAt - 1) || line)); void ',
    needs: [races],
    caughtBy: 323,
  },
  revokedHoldUnnoticed: {
    file: 'lib/engine/ingest/ingest.ts',
    text: '!(await holdStands(engine.table, hold))',
    replacement: 'false',
    caughtBy: ['test/engine/protocol.test.ts', 'outlasts its hold'],
  },
  deleteBeforeCommit: {
    file: 'lib/engine/fire/fire.ts',
    text: 'const committed = {',
    replacement:
      'for await (const it of step.segments()) if (kind.disposableAt(it) <= step.through) await table.deleteAll(it.keys);' +
      'const committed = {',
    caughtBy: ['test/engine/protocol.test.ts', 'dies at any call'],
  },
  noFenceAfterReading: {
    file: `${KINDS}/by-key.ts`,
    text: 'await fence.assertCurrent();',
    replacement: '',
    caughtBy: ['test/engine/races.test.ts', 'tumbling'],
  },
  noFenceWhenJudging: {
    file: `${KINDS}/look-ups.ts`,
    text: 'await fence.assertCurrent();',
    replacement: '',
    caughtBy: ['test/engine/races.test.ts', 'by key'],
  },
  onePageInAll: {
    file: 'lib/state/table.ts',
    text: 'after = page.next;',
    replacement: '',
    needs: [isPaged],
    caughtBy: 3,
  },
  noDeduplication: {
    file: `${KINDS}/keyed/key-batch.ts`,
    text: ' && !repeats.has(entry)',
    replacement: '',
    needs: [({ spec }) => spec.trigger !== undefined],
    caughtBy: 20,
  },
  repeatCalledLate: {
    file: 'lib/engine/ingest/ingest.ts',
    text: 'await remember(engine, complete);',
    replacement: '',
    caughtBy: 47,
  },
  windowClosedOneMsEarly: {
    file: `${KINDS}/lateness.ts`,
    text: 'lastEnd - 1 > line',
    replacement: 'lastEnd - 2 > line',
    caughtBy: ['test/engine/races.test.ts', 'last millisecond'],
  },
};

const TIME: Record<string, PlantedFault> = {
  noOldMessagesRule: {
    file: 'lib/rules/watermark/frontier.ts',
    text: "['oldMessages', least(",
    replacement: "['oldMessages', Infinity || least(",
    caughtBy: 1,
  },
  watermarkOneMsHigh: {
    file: 'lib/rules/watermark/side-watermark.ts',
    text: 'rule.outOfOrderness - 1',
    replacement: 'rule.outOfOrderness',
    caughtBy: 1,
  },
  idleWatermarkOneMsHigh: {
    file: 'lib/rules/watermark/side-watermark.ts',
    text: ') - outOfOrderness - 1',
    replacement: ') - outOfOrderness',
    caughtBy: 5,
  },
  frontierIgnoresHolds: {
    file: 'lib/rules/watermark/frontier.ts',
    text: "['heldBatch', least(",
    replacement: "['heldBatch', Infinity || least(",
    caughtBy: 49,
  },
  inFlightNotCounted: {
    file: 'lib/rules/watermark/queue-samples.ts',
    text: 'visible + depth.inFlight;',
    replacement: 'visible;',
    caughtBy: ['test/watermark/transport.test.ts', 'dying'],
  },
  clockAheadBelieved: {
    file: 'lib/rules/watermark/progress.ts',
    text: '? element : [sentAt, sentAt]',
    replacement: '? element : element',
    caughtBy: 5,
  },
  holdLapsesEarly: {
    file: 'lib/engine/tick/side-states.ts',
    text: 'returnsAt + settings.settlingMs',
    replacement: 'returnsAt',
    caughtBy: 3,
  },
  partlyFailedBatchUnheld: {
    file: 'lib/engine/ingest/ingest.ts',
    text: 'held: failed.size > 0',
    replacement: 'held: false',
    caughtBy: ['test/engine/protocol.test.ts', 'their hold stays'],
  },
  stallIgnoresFirings: {
    file: 'lib/engine/tick/stall.ts',
    text: 'state.unfired?.[0]?.[0] ?? now,',
    replacement: '',
    needs: [({ outage }) => outage?.name === 'workStopped'],
    caughtBy: 264,
  },
  stallIgnoresLine: {
    file: 'lib/engine/tick/stall.ts',
    text: 'state.unstalledAt ?? now,',
    replacement: '',
    needs: [({ outage }) => outage?.name === 'stopped'],
    caughtBy: 135,
  },
};

const MATCHING: Record<string, PlantedFault> = {
  onePageInProbe: {
    file: `${KINDS}/interval/probe.ts`,
    text: '[page.next, page.next !== undefined]',
    replacement: '[page.next, false]',
    needs: [isPerKey, isPaged],
    caughtBy: 3,
  },
  lateAtTheLine: {
    file: `${KINDS}/lateness.ts`,
    text: 'entry.timestamp < line ?',
    replacement: 'entry.timestamp <= line ?',
    needs: [hasStragglers, ({ spec }) => spec.interval !== undefined],
    caughtBy: 3,
  },
  lateNeverMatchByKey: {
    file: `${KINDS}/interval/interval.ts`,
    text: 'lateStillMatch ? reported : []',
    replacement: '[]',
    needs: [isPerKey, hasStragglers, readsAbsence],
    caughtBy: 10,
  },
  lateNeverMatchPacked: {
    file: `${KINDS}/packed/packed.ts`,
    text: 'kept.concat(reported)',
    replacement: 'kept',
    needs: [isPacked, hasStragglers, readsAbsence],
    caughtBy: 59,
  },
  lateCalledUnmatched: {
    file: `${KINDS}/packed/reach.ts`,
    text: 'tag === 0',
    replacement: 'true',
    needs: [isPacked, hasStragglers, readsAbsence],
    caughtBy: 60,
  },
  lateMatchesTheJudged: {
    file: `${KINDS}/lateness.ts`,
    text: 'settledAt(bounds, side, timestamp) > (tag ? expiredThrough : from)',
    replacement: 'true',
    needs: [({ spec }) => spec.interval !== undefined, hasStragglers, readsAbsence],
    caughtBy: 446,
  },
  cacheMissesOthersSteps: {
    file: `${KINDS}/packed/live-segments.ts`,
    text: 'missed > 0',
    replacement: 'false',
    needs: [isPacked],
    caughtBy: 100,
  },
  cacheMissesLongSegments: {
    file: `${KINDS}/packed/live-segments.ts`,
    text: ' + 1) - this.spanMs',
    replacement: ' + 1)',
    needs: [isPacked],
    caughtBy: 61,
  },
  retryMeetsItsOwnSegments: {
    file: `${KINDS}/packed/live-segments.ts`,
    text: ' || known.step > lastStep',
    replacement: '',
    needs: [isPacked, isFaulty],
    caughtBy: 457,
  },
  noFenceInPackedJudging: {
    file: `${KINDS}/packed/turns.ts`,
    text: 'await live.assertCurrent()',
    replacement: '',
    caughtBy: ['test/engine/races.test.ts', 'packed'],
  },
  asOfDecidesEarly: {
    file: `${KINDS}/as-of/as-of.ts`,
    text: 'left.timestamp + lookAheadMs(rule)',
    replacement: 'left.timestamp',
    caughtBy: ['test/engine/kinds.test.ts', 'as-of joins, early windows'],
  },
  asOfDropsTheCurrentVersion: {
    file: `${KINDS}/as-of/keeping.ts`,
    text: '(kept && sk.startsWith(kept.name))',
    replacement: 'false',
    needs: [isAsOf],
    caughtBy: 1,
  },
  asOfLeftAtTheLineWaits: {
    file: `${KINDS}/as-of/as-of.ts`,
    text: 'timestamp <= line',
    replacement: 'timestamp < line',
    needs: [isAsOf, hasStragglers],
    caughtBy: 58,
  },
};

const OUTPUT: Record<string, PlantedFault> = {
  failedSendForgotten: {
    file: 'lib/engine/output/outbox.ts',
    text: 'retry.push(batch[index]!)',
    replacement: '',
    caughtBy: 8,
  },
  checkpointBeforeSending: {
    file: `${KINDS}/checkpoint.ts`,
    text: 'await outbox.flush();',
    replacement: '',
    needs: [isFaulty],
    caughtBy: 23,
  },
  callsInFlightForgotten: {
    file: 'lib/engine/output/join-caller.ts',
    text: 'await this.deliverBegun(() => true)',
    replacement: '',
    needs: [({ calls }) => calls.takesMs !== undefined],
    caughtBy: 17,
  },
  retryGivesUpAtOnce: {
    file: 'lib/engine/output/join-caller.ts',
    text: 'now < failing.until',
    replacement: '!call.failing && now < failing.until',
    needs: [retries],
    caughtBy: 46,
  },
  parcelDeletedBeforeSending: {
    file: 'lib/engine/retry/retry.ts',
    text: 'await outbox.flush();',
    replacement: 'await deleteParcels(table, taken.splice(0)); await outbox.flush();',
    caughtBy: ['test/watermark/transport.test.ts', 'retried'],
  },
  passedOnPastRetries: {
    file: 'lib/engine/tick/pass-on.ts',
    text: 'oldestRetry - 1',
    replacement: 'Infinity',
    needs: [feeds, retries],
    caughtBy: 77,
  },
  passedOnPastUnfired: {
    file: 'lib/engine/tick/pass-on.ts',
    text: 'oldestWorkAt - 1',
    replacement: 'Infinity',
    needs: [feeds],
    caughtBy: 5,
  },
  passedOnWithNoTrail: {
    file: 'lib/engine/tick/pass-on.ts',
    text: ' - trailMs',
    replacement: '',
    needs: [feeds],
    caughtBy: 6,
  },
};

export const PLANTED_FAULTS = { ...PROTOCOL, ...TIME, ...MATCHING, ...OUTPUT };
