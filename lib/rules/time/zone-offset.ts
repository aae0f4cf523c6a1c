import { DAY, MINUTE, SECOND } from '../../common/duration';

/** Hours east of UTC. Names that are in wide use for two zones, such as CST, IST and BST, are left out. */
const NAMED_ZONES = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0 },
    ...{ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7 },
    ...{ wet: 0, west: 1, cet: 1, cest: 2, eet: 2, eest: 3 },
    ...{ hkt: 8, sgt: 8, jst: 9, kst: 9, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
  }),
);

/** Minutes east of UTC for a lower-case zone: a name, or an offset such as `+01`, `+0530` or `-8:00`. */
export function zoneOffsetMinutes(zone: string): number {
  const offset = /^([+-])(\d\d?):?(\d\d)?$/.exec(zone);
  if (offset) {
    const [hours, minutes] = [Number(offset[2]), Number(offset[3] ?? 0)];
    if (hours > 18 || minutes > 59) throw new Error(`has an impossible offset. Give one from -18:00 to +18:00.`);
    return (offset[1] === '-' ? -1 : 1) * (hours * 60 + minutes);
  }
  const hours = NAMED_ZONES.get(zone);
  if (hours === undefined) {
    throw new Error(
      `has the zone ${zone.toUpperCase()}, which is ambiguous or unknown. Give an offset, such as +05:30.`,
    );
  }
  return hours * 60;
}

/** Making one takes far longer than using it. There are only some hundreds of zones. */
const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(region: string): Intl.DateTimeFormat {
  try {
    if (!formats.has(region))
      formats.set(region, new Intl.DateTimeFormat('en-US', { timeZone: region, timeZoneName: 'longOffset' }));
    return formats.get(region)!;
  } catch (cause) {
    throw new Error('has a zone that is unknown. Give one such as Europe/Paris, or an offset, such as +05:30.', {
      cause,
    });
  }
}

/** Milliseconds east of UTC, in a region at an instant. Throws if the region is unknown. */
export function regionOffset(region: string, time: number): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+\u2212-])(\d+):(\d+)(?::(\d+))?/.exec(formatFor(region).format(time)) ?? [];
  return (sign === '+' ? 1 : -1) * ((Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * SECOND);
}

/**
 * The instant at which a zone's clocks showed `local`, which counts milliseconds as if the zone were UTC. The zone may
 * also be a region such as `europe/paris`. As in Java and Temporal, a time that its clocks showed twice is the first,
 * and one that they skipped is read by the offset from before.
 */
export function fromLocalTime(local: number, zone: string): number {
  if (!zone.includes('/')) return local - zoneOffsetMinutes(zone) * MINUTE;
  const [before, after] = [regionOffset(zone, local - DAY), regionOffset(zone, local + DAY)];
  const holds = (offset: number): boolean => regionOffset(zone, local - offset) === offset;
  return local - (before === after || holds(before) || !holds(after) ? before : after);
}
