/** What the watermark function is asked to do. Any may be lost or repeated: the next scheduled tick makes up for it. */
export type WorkMessage =
  /** `due` marks a tick of the sub-minute chain, or one that asks to start it. The schedule's have none. */
  | { readonly type: 'tick'; readonly due?: number }
  | { readonly type: 'fire'; readonly group: number; readonly through: number };
