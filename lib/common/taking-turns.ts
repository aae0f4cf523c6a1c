export type InTurn = <T>(task: () => Promise<T>) => Promise<T>;

/** Each task starts when those given before it have ended, whether or not they failed. */
export function takingTurns(): InTurn {
  let turn: Promise<unknown> = Promise.resolve();
  return (task) => {
    const outcome = turn.then(task);
    turn = outcome.catch(() => undefined);
    return outcome;
  };
}
