/** One of a join's two inputs. */
export type Side = 'left' | 'right';

export type BySide<T> = Record<Side, T>;

export const SIDES: readonly Side[] = ['left', 'right'];

export function otherSide(side: Side): Side {
  return side === 'left' ? 'right' : 'left';
}

export function bySide<T>(make: (side: Side) => T): BySide<T> {
  return { left: make('left'), right: make('right') };
}
