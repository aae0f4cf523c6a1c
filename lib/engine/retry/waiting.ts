import { MINUTE } from '../../common/duration';
import type { Parcel } from '../../state/retries';

/** The calls of one key group that wait in the table to be run again. */
export interface WaitingRetries {
  readonly calls: number;
  /** The time on the clock at which the first is due. */
  readonly dueAt: number;
  /** No result of theirs has a timestamp below this. */
  readonly leastTimestamp: number;
  /** When the first of them began to fail. Absent if none has, as after a redrive. */
  readonly failingSince?: number;
}

/** The writer of an unsealed parcel is given time to seal it. */
export const dueAtOf = ({ dueAt, isSealed }: Parcel): number => (isSealed ? dueAt : dueAt + MINUTE);

export function waitingIn(parcels: readonly Parcel[]): WaitingRetries | undefined {
  if (parcels.length === 0) return undefined;
  const least = (valueOf: (parcel: Parcel) => number | undefined): number =>
    parcels.reduce((found, parcel) => Math.min(found, valueOf(parcel) ?? Infinity), Infinity);
  const failingSince = least((parcel) => parcel.failingSince);
  return {
    calls: parcels.reduce((total, { calls }) => total + calls, 0),
    dueAt: least(dueAtOf),
    leastTimestamp: least((parcel) => parcel.leastTimestamp),
    failingSince: failingSince < Infinity ? failingSince : undefined,
  };
}
