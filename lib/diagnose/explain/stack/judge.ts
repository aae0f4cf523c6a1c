import { otherSide } from '../../../common/side';
import { counted, fromNow } from '../../../common/text';
import { reportsUnmatched } from '../../../define/join';
import type { WindowShape } from '../../../define/shape';
import { expectedAt } from '../../../operate/stored/forecast';
import type { JoinState } from '../../../operate/stored/join-state';
import { type Bounds, disposableAt, settledAt } from '../../../rules/bounds';
import { END_OF_TIME, formatInstant } from '../../../rules/time/instant';
import { type AlignedWindows, firstEndAfter } from '../../../rules/windows/assigners';
import { overlaps } from '../../../rules/windows/sequence-set';
import { adding, type Detail, judged, type Judgement } from '../finding';
import { type Scene, whyNoPartner } from '../misses';
import type { StoredElement } from './stored-key';

/** Judges the elements that a deployed join still holds. Most are waiting, and have only an outlook. */
export class StoredJudge {
  constructor(
    private readonly state: JoinState,
    private readonly scene: Scene,
    private readonly firedThrough: number,
  ) {}

  judge(element: StoredElement): Judgement {
    const { matching } = this.state.shape;
    if (matching.kind === 'asOf') return this.outlook(element);
    return matching.kind === 'interval' ? this.inInterval(matching, element) : this.inWindow(matching, element);
  }

  private inInterval(bounds: Bounds, element: StoredElement): Judgement {
    const { timeline } = this.scene;
    const { line, shape } = this.state;
    if (timeline.partners(element) > 0) {
      if (element.isProbing) {
        return this.waiting(this.outlook(element), 'It has so many partners that the watermark function is pairing it');
      }
      const outcome = shape.type === 'anti' ? ', so the anti join gives no result' : '';
      return judged('joined', `It matched ${this.partnersOf(element)}${outcome}.`);
    }
    const other = otherSide(element.side);
    const firstDeletion = disposableAt(
      bounds,
      other,
      timeline.reach(element).from,
      reportsUnmatched(shape.type, element.side),
    );
    const mayHaveGone = firstDeletion <= this.firedThrough;
    const miss = adding(this.outlook(element), mayHaveGone ? 'An earlier partner may have joined it and expired.' : '');
    const closesAt = settledAt(bounds, element.side, element.timestamp);
    if (closesAt > line) return this.waiting(miss, 'It is still waiting for a partner', closesAt);
    return adding(mayHaveGone ? { ...miss, verdict: 'closed' } : miss, 'It is too late for one to come.');
  }

  private inWindow({ assigner, trigger, allowedLatenessMs }: WindowShape, element: StoredElement): Judgement {
    const { entry, panes } = element;
    // A firing with both sides in it leaves no member of the window unpaired.
    if (panes?.some(({ unpaired }) => !overlaps(unpaired, entry.tag))) {
      return judged('joined', 'Its window has fired with a partner in it, and is still open.');
    }
    const outlook = this.outlook(element);
    const hasPartner = outlook.verdict === 'joined';
    const reach = this.scene.timeline.reach(element);
    if (trigger !== undefined) {
      const unfired = judged(
        'triggerNotFired',
        `It has ${this.partnersOf(element)}, and needs the trigger, ${trigger}, to fire.`,
      );
      if (!panes) {
        return this.waiting(
          hasPartner ? unfired : outlook,
          'It is still waiting to be shown to the trigger',
          entry.filedAt,
        );
      }
      const timer = Math.min(...panes.map(({ timers }) => timers[0] ?? Infinity));
      const closesAt = reach.to + allowedLatenessMs;
      if (!hasPartner) return this.waiting(outlook, 'It is still waiting for a partner', closesAt);
      const notYet = adding(unfired, 'It has not fired with both in the window.');
      if (timer >= END_OF_TIME) return notYet;
      return {
        ...this.waiting(unfired, 'The trigger has not fired, and has a timer set', timer),
        verdict: 'triggerNotFired',
      };
    }
    if (!hasPartner) {
      const closesAt = reach.to > this.firedThrough ? reach.to : reach.to + allowedLatenessMs;
      const hasFiredOnce = 'sizeMs' in assigner && reach.from + assigner.sizeMs - 1 <= this.firedThrough && !panes;
      const caveat = hasFiredOnce ? 'An earlier window of it has fired, perhaps with a partner that is gone.' : '';
      return this.waiting(adding(outlook, caveat), 'It is still waiting for a partner', closesAt);
    }
    const firesAt = 'sizeMs' in assigner ? this.firstSharedFiring(assigner, element) : reach.to;
    if (!panes && firesAt <= this.firedThrough && !this.state.engine.kind.arrivals) {
      return judged('joined', 'It shares a window that has fired with a partner, and stays for its later windows.');
    }
    return this.waiting(outlook, 'It is still waiting for its window to fire', firesAt);
  }

  /** The watermark at which the first window fires that holds both the element and a partner. */
  private firstSharedFiring(windows: AlignedWindows, element: StoredElement): number {
    const { timeline } = this.scene;
    const { from } = timeline.reach(element);
    const partner = timeline.firstFrom(otherSide(element.side), from)!;
    return firstEndAfter(windows, Math.max(element.entry.filedAt, partner)) - 1;
  }

  private partnersOf(element: StoredElement): string {
    return `${counted(this.scene.timeline.partners(element), 'partner')} in ${this.scene.names[otherSide(element.side)]}`;
  }

  private outlook(element: StoredElement): Judgement {
    if (this.scene.timeline.partners(element) === 0) return whyNoPartner(this.scene, element);
    return judged('joined', `It has ${this.partnersOf(element)}.`);
  }

  private waiting(outlook: Judgement, what: string, watermark = Infinity): Judgement {
    const detail = (): Detail => {
      const sofar = outlook.detail();
      const until = Number.isFinite(watermark)
        ? { watermark, expectedAt: expectedAt(this.state, watermark) }
        : undefined;
      const reason = `${what}${until ? `, ${this.untilText(until)}` : ''}. ${sofar.reason}`;
      return { ...sofar, reason, outlook: outlook.verdict, until };
    };
    return { verdict: 'waiting', detail };
  }

  private untilText({ watermark, expectedAt: time }: NonNullable<Detail['until']>): string {
    const { line, now } = this.state;
    if (watermark <= line) return `which was due at watermark ${formatInstant(watermark)} and needs only a firing`;
    const when =
      time === null ? 'streamjoin status says what holds it back' : `${fromNow(time, now)} if nothing more is sent`;
    return `until the watermark reaches ${formatInstant(watermark)} (${when})`;
  }
}
