import { otherSide } from '../../../common/side';
import { counted } from '../../../common/text';
import type { JoinType } from '../../../define/join';
import type { WindowShape } from '../../../define/shape';
import { adding, judged, type Judgement } from '../finding';
import { type Scene, whyNoPartner } from '../misses';
import type { Fate, Fates } from './fates';
import type { FileElement } from './read-key';

/** For an element that shared a window with a partner, but was never in a firing with one. */
function keptApart({ trigger, evictor }: WindowShape, fate: Fate, partner: string): Judgement {
  if (evictor && fate.evicted && !fate.fired) {
    return judged('evicted', `The evictor, ${evictor}, removed it before its window was joined.`);
  }
  if (trigger && !fate.fired) {
    return judged(
      'triggerNotFired',
      `Its window has ${partner}, but the trigger, ${trigger}, has not fired it with this element. ` +
        'A trigger replaces the firing at the end of a window.',
    );
  }
  if (evictor) return judged('evicted', `Its window had ${partner}, but the evictor, ${evictor}, kept them apart.`);
  return trigger
    ? judged('firedApart', `Its window had ${partner}, but the trigger, ${trigger}, never fired with both in it.`)
    : judged('partnerLate', `It has ${partner}, but the window that they share had closed before both had come.`);
}

function matched(type: JoinType, fate: Fate, partner: string, calledFunction: boolean): Judgement {
  const met = `It matched ${partner}`;
  if (type === 'anti') return judged('joined', `${met}, so the anti join gives no result.`);
  if (!calledFunction || !fate.called) return judged('joined', `${met}.`);
  if (fate.results > 0) return judged('joined', `${met}, and is in ${counted(fate.results, 'result')}.`);
  return fate.failure === undefined
    ? judged('noResult', `${met}, but the join function collected nothing.`)
    : judged('rejected', `${met}.`);
}

export function judgeFileElement(scene: Scene, type: JoinType, fates: Fates, element: FileElement): Judgement {
  const fate = fates.of(element);
  if (fate.lateReason !== undefined) {
    const still = fate.called ? `It still matched, and is in ${counted(fate.results, 'result')}.` : '';
    return adding(judged('late', fate.lateReason), still, fate.called ? { results: fate.results } : undefined);
  }
  const { timeline, names } = scene;
  const partners = timeline.partners(element);
  const hasMet = fates.sawFirings ? fate.met : partners > 0 || fate.paired;
  const { matching } = timeline;
  // With a trigger or an evictor, not all that share a window need have met.
  const isExact = matching.kind !== 'window' || !(matching.trigger ?? matching.evictor);
  const partner = `${isExact && partners > 0 ? counted(partners, 'partner') : 'a partner'} in ${names[otherSide(element.side)]}`;

  let judgement: Judgement;
  if (hasMet) judgement = matched(type, fate, partner, fates.calledFunction);
  else {
    judgement =
      partners > 0 && matching.kind === 'window' ? keptApart(matching, fate, partner) : whyNoPartner(scene, element);
    if (fate.results > 0) judgement = adding(judgement, `It is in ${counted(fate.results, 'result')} without one.`);
  }
  return adding(judgement, fate.failure ?? '', fates.calledFunction ? { results: fate.results } : undefined);
}
