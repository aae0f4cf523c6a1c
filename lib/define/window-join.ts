import { checkFunction, checkNoSurplus } from '../common/argument-checks';
import { type Duration, toNonNegativeMilliseconds } from '../common/duration';
import { DefinitionError, show } from '../common/errors';
import { isGrid, type WindowAssigner } from '../rules/windows/assigners';
import type { Evictor } from '../rules/windows/evictors';
import type { Trigger } from '../rules/windows/trigger';
import { type ConditionStep, conditionStep } from './condition';
import { firesOnce, type Join, type JoinType, type WindowContext, type WindowMatching } from './join';
import {
  type ChosenType,
  type JoinFunctionStep,
  joinFunctionStep,
  type JoinTypeChoices,
  joinTypeChoices,
} from './join-function';
import type { JoinInput } from './join-input';

export interface WindowOptionsStep<Element, Next> {
  /** Replaces the default trigger, which fires when the window ends. */
  trigger<State>(trigger: Trigger<Element, State>): Next;
  evictor(evictor: Evictor<Element>): Next;
  /** Keeps a window for this long after it ends. An element that comes meanwhile fires the whole window again. */
  allowedLateness(lateness: Duration): Next;
}

type WindowedJoins<Left, Right, K> = { [Type in ChosenType]: WindowedJoin<Left, Right, K, Type> };

export interface WindowedJoin<Left, Right, K, Type extends JoinType = 'inner'>
  extends
    JoinFunctionStep<Left, Right, WindowContext<K>, Type>,
    WindowOptionsStep<Left | Right, WindowedJoin<Left, Right, K, Type>>,
    JoinTypeChoices<WindowedJoins<Left, Right, K>>,
    ConditionStep<Left, Right, WindowedJoin<Left, Right, K, Type>> {
  /** Each pair leaves when it is found, and not when its window ends. Unmatched elements still wait for that. */
  early(): WindowedJoin<Left, Right, K, Type>;
}

export interface WindowedCoGroup<Left, Right, K>
  extends
    JoinFunctionStep<Left, Right, WindowContext<K>, 'coGroup'>,
    WindowOptionsStep<Left | Right, WindowedCoGroup<Left, Right, K>> {}

interface Draft extends Pick<Join, 'left' | 'right' | 'type' | 'condition'> {
  readonly matching: WindowMatching;
}

function start(left: JoinInput, right: JoinInput, assigner: WindowAssigner, type: JoinType): Draft {
  if (!['tumbling', 'sliding', 'calendar', 'session', 'global'].includes(assigner?.kind)) {
    throw new DefinitionError(
      `window() was given ${show(assigner)}. Give tumbling(), sliding(), calendar(), session() or globalWindow().`,
    );
  }
  return { left, right, type, matching: { kind: 'window', assigner, allowedLatenessMs: 0 } };
}

function complete(draft: Draft): Draft {
  const { matching, type, condition } = draft;
  if (matching.early && !(isGrid(matching.assigner) && firesOnce(matching))) {
    throw new DefinitionError(
      'early() is for tumbling, sliding and calendar windows with no trigger, evictor or allowed lateness. ' +
        'Leave it out, or use an interval join.',
    );
  }
  if (condition && type !== 'inner' && !firesOnce(matching)) {
    throw new DefinitionError(
      `on() cannot go with ${type}() and a trigger, an evictor or allowed lateness, since such a window has no one ` +
        'moment at which to say who has a partner. Use an inner join, or coGroup() and decide in its function.',
    );
  }
  if (matching.assigner.kind === 'global' && !matching.trigger) {
    throw new DefinitionError(
      'A global window with no trigger never fires. Add one, such as .trigger(countTrigger(2)).',
    );
  }
  return draft;
}

function windowOptionsStep<Element, Next>(
  draft: Draft,
  next: (draft: Draft) => Next,
): WindowOptionsStep<Element, Next> {
  const change = (options: Partial<WindowMatching>): Next =>
    next({ ...draft, matching: { ...draft.matching, ...options } });
  return {
    trigger(trigger, ...surplus: never[]) {
      checkNoSurplus(surplus, 'trigger()', 'A window has one trigger.');
      checkFunction(trigger?.onElement, "trigger(): the trigger's onElement");
      if ('onEventTime' in trigger && !trigger.onTimer)
        throw new DefinitionError(
          "trigger(): onEventTime is Flink's name, and would never be called. Name it onTimer.",
        );
      if (draft.matching.assigner.kind === 'session' && !trigger.onMerge) {
        throw new DefinitionError(
          `Sessions merge, and the trigger ${trigger.name ?? 'given'} cannot. ` +
            'Use countTrigger or continuousTrigger, or a trigger with onMerge.',
        );
      }
      return change({ trigger: trigger as Trigger });
    },
    evictor(evictor, ...surplus: never[]) {
      checkNoSurplus(surplus, 'evictor()', 'A window has one evictor, and { after: true } is an option of that.');
      checkFunction(evictor?.before ?? evictor?.after, "evictor(): the evictor's before or after");
      if (evictor.after) checkFunction(evictor.after, "evictor(): the evictor's after");
      return change({ evictor: evictor as Evictor });
    },
    allowedLateness(lateness, ...surplus: never[]) {
      checkNoSurplus(surplus, 'allowedLateness()', "A duration holds its unit, as in '5m'.");
      return change({ allowedLatenessMs: toNonNegativeMilliseconds(lateness, 'allowedLateness') });
    },
  };
}

export function windowedJoin<Left, Right, K>(
  left: JoinInput,
  right: JoinInput,
  assigner: WindowAssigner,
): WindowedJoin<Left, Right, K> {
  const step = <Type extends JoinType>(draft: Draft): WindowedJoin<Left, Right, K, Type> => ({
    ...joinFunctionStep(() => complete(draft)),
    ...windowOptionsStep(draft, step<Type>),
    ...joinTypeChoices<WindowedJoins<Left, Right, K>>((type) => step({ ...draft, type })),
    ...conditionStep(draft.condition, (condition) => step<Type>({ ...draft, condition })),
    early(...surplus: never[]) {
      checkNoSurplus(surplus, 'early()');
      return step({ ...draft, matching: { ...draft.matching, early: true } });
    },
  });
  return step(start(left, right, assigner, 'inner'));
}

function refuseForCoGroup(method: string): never {
  throw new DefinitionError(`A coGroup is given whole windows, not pairs, so it has no ${method}(). Use join().`);
}

/** Join files are not type-checked when they are loaded. */
const NOT_FOR_CO_GROUP = { on: () => refuseForCoGroup('on'), early: () => refuseForCoGroup('early') };

export function windowedCoGroup<Left, Right, K>(
  left: JoinInput,
  right: JoinInput,
  assigner: WindowAssigner,
): WindowedCoGroup<Left, Right, K> {
  const step = (draft: Draft): WindowedCoGroup<Left, Right, K> => ({
    ...joinFunctionStep<Left, Right, WindowContext<K>, 'coGroup'>(() => complete(draft)),
    ...windowOptionsStep(draft, step),
    ...NOT_FOR_CO_GROUP,
  });
  return step(start(left, right, assigner, 'coGroup'));
}
