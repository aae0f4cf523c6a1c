import { otherSide } from '../../../common/side';
import { counted, fromNow } from '../../../common/text';
import { reportsUnmatched } from '../../../define/join';
import { matchesLateElements, staysOpen } from '../../../engine/kinds/lateness';
import { expectedAt } from '../../../operate/stored/forecast';
import type { JoinState } from '../../../operate/stored/join-state';
import { disposableAt } from '../../../rules/bounds';
import type { Timed, Versions, Windows } from '../../../rules/matching/matching';
import { Timeline } from '../../../rules/matching/timeline';
import { END_OF_TIME, formatInstant } from '../../../rules/time/instant';
import { firstEndAfter, type GridWindows } from '../../../rules/windows/assigners';
import { overlaps } from '../../../rules/windows/sequence-set';
import { adding, type Detail, judged, type Judgement } from '../finding';
import { type Scene, versionText, whyNoPartner, whySuperseded } from '../misses';
import type { StoredElement } from './stored-key';

export interface LateElement extends Timed {
  /** Where the watermark was when it came. */
  readonly lateAt: number;
}

const FOR_A_PARTNER = 'It is still waiting for a partner';

/** Judges the elements that a deployed join still holds. Most are waiting, and have only an outlook. */
export class StoredJudge {
  /** Without those that no firing has taken yet. */
  private readonly taken: Timeline;

  constructor(
    private readonly state: JoinState,
    private readonly scene: Scene<StoredElement, LateElement>,
    private readonly firedThrough: number,
  ) {
    const { left, right } = scene.timeline.elements;
    const taken = [...left, ...right].filter(({ isInInbox }) => !isInInbox);
    this.taken = new Timeline(state.matching, taken);
  }

  judge(element: StoredElement): Judgement {
    const { windows, versions } = this.state.matching;
    if (versions) return element.side === 'left' ? this.forVersion(versions, element) : this.asVersion(element);
    const { arrivals } = this.state.engine.kind;
    const isPrompt = !windows || (windows.early && arrivals);
    if (isPrompt && this.scene.timeline.partners(element) > 0) return this.metOnArrival(element);
    return windows ? this.inWindow(windows, element) : this.inInterval(element);
  }

  /** For an element with a partner, in a join whose pairs need no watermark. */
  private metOnArrival(element: StoredElement): Judgement {
    if (element.isProbing) {
      return this.waiting(this.outlook(element), 'It has so many partners that the watermark function is pairing it');
    }
    const partners = element.isInInbox ? 0 : this.taken.partners(element);
    if (partners > 0) return this.matched(this.partnersOf(element, partners));
    const who = element.isInInbox ? 'It' : 'Its partner';
    return this.waiting(this.outlook(element), `${who} has only just been stored, and the next tick will match them`);
  }

  private inInterval(element: StoredElement): Judgement {
    const { timeline, late, names } = this.scene;
    const { line, shape, matching } = this.state;
    const other = otherSide(element.side);
    const wasInTime = ({ lateAt }: LateElement): boolean =>
      staysOpen(matching.offsets, shape.type, element, lateAt, lateAt);
    if (matchesLateElements(shape.type) && late.partnersOf(element).some(wasInTime))
      return this.matched(`a late partner in ${names[other]}`);

    const reach = timeline.reach(element);
    const firstDeletion = disposableAt(matching.offsets, other, reach.from, reportsUnmatched(shape.type, element.side));
    const mayHaveGone = firstDeletion <= this.firedThrough && !element.isInInbox;
    const miss = adding(this.outlook(element), mayHaveGone ? 'An earlier partner may have joined it and expired.' : '');
    const closesAt = matching.decidedAt(element, reach);
    if (closesAt > line) return this.waiting(miss, FOR_A_PARTNER, closesAt);
    return adding(mayHaveGone ? { ...miss, verdict: 'closed' } : miss, 'It is too late for one to come.');
  }

  private inWindow({ grid, trigger, allowedLatenessMs }: Windows, element: StoredElement): Judgement {
    const { entry, panes } = element;
    const { timeline } = this.scene;
    // A firing with both sides in it leaves no member of the window unpaired.
    if (panes?.some(({ unpaired }) => !overlaps(unpaired, entry.tag))) {
      return this.met('Its window has fired with a partner in it, and is still open.');
    }
    const outlook = this.outlook(element);
    const hasPartner = timeline.partners(element) > 0;
    const reach = timeline.reach(element);
    const endsAt = timeline.matching.decidedAt(element, reach);
    if (trigger !== undefined) {
      const unfired = judged(
        'triggerNotFired',
        `It has ${this.partnersOf(element)}, and needs the trigger, ${trigger}, to fire.`,
      );
      if (!panes) {
        const what = 'It is still waiting to be shown to the trigger';
        return this.waiting(hasPartner ? unfired : outlook, what, entry.filedAt);
      }
      if (!hasPartner) return this.waiting(outlook, FOR_A_PARTNER, endsAt + allowedLatenessMs);
      const timer = Math.min(...panes.map(({ timers }) => timers[0] ?? Infinity));
      if (timer >= END_OF_TIME) return adding(unfired, 'It has not fired with both in the window.');
      return {
        ...this.waiting(unfired, 'The trigger has not fired, and has a timer set', timer),
        verdict: 'triggerNotFired',
      };
    }
    if (!hasPartner) {
      const closesAt = endsAt > this.firedThrough ? endsAt : endsAt + allowedLatenessMs;
      const hasFiredOnce = grid && firstEndAfter(grid, element.timestamp) - 1 <= this.firedThrough && !panes;
      const caveat = hasFiredOnce ? 'An earlier window of it has fired, perhaps with a partner that is gone.' : '';
      return this.waiting(adding(outlook, caveat), FOR_A_PARTNER, closesAt);
    }
    const firesAt = grid ? this.firstSharedFiring(grid, element) : endsAt;
    if (!panes && firesAt <= this.firedThrough && !this.state.engine.kind.arrivals) {
      return this.met('It shares a window that has fired with a partner, and stays for its later windows.');
    }
    return this.waiting(outlook, 'It is still waiting for its window to fire', firesAt);
  }

  /** The watermark at which the first window fires that holds both the element and a partner. */
  private firstSharedFiring(grid: GridWindows, element: StoredElement): number {
    const partner = this.scene.timeline.partnersOf(element, 1)[0]!;
    return firstEndAfter(grid, Math.max(element.entry.filedAt, partner.timestamp)) - 1;
  }

  private forVersion({ deletes }: Versions, left: StoredElement): Judgement {
    const { timeline } = this.scene;
    const [version] = timeline.partnersOf(left);
    const caveat = deletes ? 'If that is a delete it has no partner, but isDelete cannot be run here.' : '';
    const outlook = version
      ? adding(
          judged(deletes ? 'conditionUnknown' : 'joined', `So far it takes ${versionText(this.scene, left, version)}.`),
          caveat,
          {
            version: version.timestamp,
          },
        )
      : whyNoPartner(this.scene, left);
    const decidedAt = timeline.matching.decidedAt(left, timeline.reach(left));
    return this.waiting(outlook, 'It is still waiting for any better version', decidedAt);
  }

  /** The left elements that have taken a version are gone, so only those that wait can be told of. */
  private asVersion(version: StoredElement): Judgement {
    const { timeline, names } = this.scene;
    const takers = timeline.partners(version);
    if (takers > 0)
      return judged('stored', `It is the version for ${counted(takers, 'waiting element')} of ${names.left}.`);
    const hasStandIn = timeline.lastBy('right', version.timestamp) !== version;
    return hasStandIn
      ? whySuperseded(this.scene, version)!
      : judged('stored', `It is kept as a version, and no element of ${names.left} that is waiting takes it.`);
  }

  private partnersOf(element: StoredElement, count = this.scene.timeline.partners(element)): string {
    return `${counted(count, 'partner')} in ${this.scene.names[otherSide(element.side)]}`;
  }

  /** For two that time brings together, which is not enough if the join has a condition. */
  private met(reason: string): Judgement {
    if (!this.state.shape.condition) return judged('joined', reason);
    const caveat = 'They match only if on() holds, which cannot be run here: explain on files runs it.';
    return judged('conditionUnknown', `${reason} ${caveat}`);
  }

  private matched(partners: string): Judgement {
    const { condition, type } = this.state.shape;
    if (condition) return this.met(`It has ${partners} in time.`);
    return this.met(`It matched ${partners}${type === 'anti' ? ', so the anti join gives no result' : ''}.`);
  }

  private outlook(element: StoredElement): Judgement {
    if (this.scene.timeline.partners(element) === 0) return whyNoPartner(this.scene, element);
    return this.met(`It has ${this.partnersOf(element)}.`);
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
