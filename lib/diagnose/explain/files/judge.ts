import { otherSide } from '../../../common/side';
import { counted } from '../../../common/text';
import type { Join } from '../../../define/join';
import type { Windows } from '../../../rules/matching/matching';
import { adding, judged, type Judgement } from '../finding';
import { type Scene, versionText, whyNoPartner } from '../misses';
import type { Fate, Fates } from './fates';
import type { FileElement } from './read-key';

/** For an element that shared a window with a partner, but was never in a firing with one. */
function keptApart({ trigger, evictor }: Windows, fate: Fate, partner: string): Judgement {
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

/** `met` says what it matched, and has no full stop. */
function matched({ type }: Join, fate: Fate, met: string): Judgement {
  if (fate.failure !== undefined && fate.results === 0 && (fate.called || fate.version))
    return judged('rejected', `${met}.`);
  if (type === 'anti') return judged('joined', `${met}, so the anti join gives no result.`);
  if (!fate.called) return judged('joined', `${met}.`);
  return fate.results > 0
    ? judged('joined', `${met}, and is in ${counted(fate.results, 'result')}.`)
    : judged('noResult', `${met}, but the join function collected nothing.`);
}

/** For an element that met a partner in time for which `on()` did not hold. */
function refused({ failure, untried }: Fate, partner: string): Judgement {
  const has = `It has ${partner} in time`;
  if (untried) return judged('conditionUnknown', `${has}. The key has too many pairs to try on() on all of them.`);
  return failure?.startsWith('The condition')
    ? judged('rejected', `${has}.`)
    : judged('conditionFailed', `${has}, but the condition in on() did not hold.`);
}

/** For an element of an as-of join that took a version, or was taken. */
function taking(scene: Scene, join: Join, fates: Fates, element: FileElement): Judgement {
  const fate = fates.of(element);
  const { version, takers } = fate;
  const took = version
    ? `It took ${versionText(scene, element, version)}`
    : `It was taken by ${counted(takers, 'element')} of ${scene.names.left}`;
  return fates.of(version ?? element).isDelete
    ? judged('deleted', `${took}. ${version ? 'That' : 'It'} is a delete, which means that there is no partner.`)
    : matched(join, fate, took);
}

function onTime(scene: Scene, join: Join, fates: Fates, element: FileElement): Judgement {
  const fate = fates.of(element);
  const { timeline, late, names } = scene;
  const { windows, versions } = timeline.matching;
  const other = otherSide(element.side);
  const partners = timeline.partners(element);
  // With a trigger or an evictor, not all that share a window need have met.
  const isExact = partners > 0 && !(windows?.trigger ?? windows?.evictor);
  const partner = `${isExact ? counted(partners, 'partner') : 'a partner'} in ${names[other]}`;
  if (!fate.met) {
    if (partners === 0) return whyNoPartner(scene, element);
    if (windows) return keptApart(windows, fate, partner);
    return element.side === 'left'
      ? judged('partnerLate', `Its version in ${names.right} came only after it was decided.`)
      : judged('notTaken', `It came only after the elements of ${names.left} that it reaches were decided.`);
  }
  if (versions) return taking(scene, join, fates, element);
  if (!fate.matched) return refused(fate, partner);
  const mayBeOthers = join.condition ?? (!windows && late.count(other, timeline.reach(element)) > 0);
  const which =
    partners === 0 ? `a late partner in ${names[other]}` : mayBeOthers ? `a partner in ${names[other]}` : partner;
  return matched(join, fate, `It matched ${which}`);
}

export function judgeFileElement(scene: Scene, join: Join, fates: Fates, element: FileElement): Judgement {
  const fate = fates.of(element);
  const results = counted(fate.results, 'result');
  let judgement: Judgement;
  if (fate.lateReason !== undefined) {
    judgement = judged('late', fate.lateReason);
    if (!fate.matched) return judgement;
    judgement = adding(judgement, `It still matched a partner${fate.results > 0 ? `, and is in ${results}` : ''}.`);
  } else {
    judgement = onTime(scene, join, fates, element);
    if (judgement.verdict !== 'joined' && fate.results > 0)
      judgement = adding(judgement, `It is in ${results} without ${fate.met ? 'a partner' : 'one'}.`);
  }
  const { version } = fate;
  return adding(judgement, fate.failure ?? '', {
    ...(fates.calledFunction && { results: fate.results }),
    ...(version && { version: version.timestamp }),
  });
}
