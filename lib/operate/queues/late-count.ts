import type { Resend } from '../../aws/operated-queue';
import { DAY } from '../../common/duration';
import type { Side } from '../../common/side';
import type { Join } from '../../define/join';
import { admit } from '../../engine/ingest/admit';
import { decodeBody } from '../../engine/ingest/decode';
import type { Entry } from '../../state/entry';
import type { JoinState } from '../stored/join-state';
import { fieldsOf, timesAmong } from './element-fields';

/** A field that reads as a time further than this from the watermark is taken for something else. */
const PLAUSIBLE_MS = 3650 * DAY;

/** `tag` is a session's gap. */
type Timed = Pick<Entry, 'timestamp' | 'tag'>;

/** Counts the elements that would be late if they were resent now. Only with the join's own selectors is that exact. */
export class LateCount {
  elements = 0;
  late = 0;
  /** Some timestamp had to be guessed. */
  isEstimate = false;

  constructor(
    private readonly state: JoinState,
    private readonly join?: Join,
  ) {}

  async add(side: Side, resend: Resend): Promise<void> {
    const { state, join } = this;
    const { body, origin } = resend;
    const attributes = Object.entries(resend.attributes ?? {}).map(([name, { StringValue }]) => [name, StringValue]);
    const message = {
      messageId: origin.messageId,
      sentAt: Date.now(),
      body,
      origin,
      attributes: Object.fromEntries(attributes) as Record<string, string>,
    };
    const elements = join ? (await admit(join, side, [message]))[0]!.entries : this.guess(side, resend);
    this.elements += elements.length;
    this.late += elements.filter(({ timestamp, tag }) =>
      state.matching.isLate({ side, timestamp, gapMs: tag }, state.line),
    ).length;
  }

  /** Takes for an element's timestamp the field that reads as the time nearest to the watermark, or else the send time. */
  private guess(side: Side, { body, origin }: Resend): Timed[] {
    const { state } = this;
    const parts = decodeBody(body, { ...state.engine.join[side], envelope: 'auto' });
    const only = origin.only?.of === parts.length ? new Set(origin.only.places) : undefined;
    const distance = (time: number): number => Math.abs(time - state.line);
    return parts.flatMap((part, place) => {
      if (part.kind === 'watermark' || only?.has(place) === false) return [];
      if (state.shape.time[side] === 'processing') return { timestamp: origin.sentAt, tag: 0 };
      this.isEstimate = true;
      const times = part.kind === 'element' ? timesAmong(fieldsOf(part.text)) : [];
      const [nearest] = times
        .filter((time) => distance(time) <= PLAUSIBLE_MS)
        .sort((a, b) => distance(a) - distance(b));
      return { timestamp: nearest ?? origin.sentAt, tag: 0 };
    });
  }
}
