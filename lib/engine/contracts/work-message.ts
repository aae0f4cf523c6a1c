/** What the watermark function is asked to do. Any may be lost or repeated: the next scheduled tick makes up for it. */
export type WorkMessage =
  /** `due` marks a tick of the sub-minute chain, or one that asks to start it. The schedule's have none. */
  | { readonly type: 'tick'; readonly due?: number }
  /** With `retries` it runs the group's parked calls instead. The code of format 1 takes that for a spare firing. */
  | { readonly type: 'fire'; readonly group: number; readonly through: number; readonly retries?: true };
