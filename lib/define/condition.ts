import { checkFunction, checkNoSurplus } from '../common/argument-checks';
import { DefinitionError } from '../common/errors';
import type { Join } from './join';

export interface ConditionStep<Left, Right, Next> {
  /**
   * Two elements are partners only if this holds too. An element for which it never holds is unmatched.
   * @example .between(0, '15m').on((order, payment) => payment.amount >= order.total).leftOuter()
   */
  on(condition: (left: Left, right: Right) => boolean): Next;
}

export function conditionStep<Left, Right, Next>(
  earlier: Join['condition'],
  next: (condition: Join['condition']) => Next,
): ConditionStep<Left, Right, Next> {
  return {
    on(condition, ...surplus: never[]) {
      checkFunction(condition, 'The argument of on()');
      checkNoSurplus(surplus, 'on()', 'Combine the conditions with &&.');
      const added = condition as NonNullable<Join['condition']>;
      if (condition[Symbol.toStringTag as never] === 'AsyncFunction') {
        throw new DefinitionError('The argument of on() is async. Give a plain test, and look things up in apply().');
      }
      return next(earlier ? (left, right) => earlier(left, right) && added(left, right) : added);
    },
  };
}
