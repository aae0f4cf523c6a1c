import { Random } from '../../lib/local/random';
import { type Event, isDelete, type JoinSpec, type ScenarioStep } from '../support/join-spec';
import { eventOf, isElement, type Scenario, stepsOf } from './scenario';

/** An as-of join that Flink SQL has too. Right elements may be behind the watermark, and left ones never are. */
export function asOfScenarioOf(seed: number): Scenario {
  const random = new Random(-1 - seed);
  const spec: JoinSpec = {
    type: random.pick(['inner', 'leftOuter']),
    asOf: { direction: 'backward', deletes: random.chance(0.6) },
  };
  const keyWithNoVersion = random.pick(['b', undefined]);
  let watermark = -Infinity;
  const steps = stepsOf(random, spec).flatMap((step): ScenarioStep[] => {
    if ('watermark' in step) watermark = step.watermark;
    if ('left' in step) return step.left.ts > watermark ? [step] : [];
    if (!('right' in step)) return [step];
    // An `n` of 0 marks a delete, and this makes three versions in ten one.
    return step.right.key === keyWithNoVersion ? [] : [{ right: { ...step.right, n: step.right.n! % 4 } }];
  });
  return { seed, spec, steps };
}

/** The names under which an as-of scenario is counted in the report. */
export function asOfFeaturesOf({ spec, steps }: Scenario): string[] {
  const [lefts, rights] = ['left', 'right'].map((side) =>
    steps
      .filter(isElement)
      .filter((step) => side in step)
      .map(eventOf),
  ) as [Event[], Event[]];
  const hasTwin = (event: Event): boolean =>
    rights.some((right) => right !== event && right.key === event.key && right.ts === event.ts);
  return [
    spec.type,
    spec.asOf!.deletes && rights.some(isDelete) && 'deletes',
    lefts.some(hasTwin) && "a version at the left's time",
    rights.some(hasTwin) && 'two versions at one time',
    lefts.some((left) => rights.every(({ key }) => key !== left.key)) && 'a key with no version',
    steps.some((step) => 'watermark' in step) && 'watermarks in the middle',
  ].filter((feature) => typeof feature === 'string');
}
