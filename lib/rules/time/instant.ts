/** The largest distance of a timestamp from 1970: about 31,000 years. */
export const MAX_TIMESTAMP = 1e15;

/** The watermark before anything is known. Finite, so that it can be stored and sorted like any time. */
export const BEGINNING_OF_TIME = -2e15;

/** The watermark at the end of a local run or a test. A deployed join never reaches it. */
export const END_OF_TIME = 2e15;

export function formatInstant(time: number): string {
  if (time <= BEGINNING_OF_TIME) return 'the beginning of time';
  if (time >= END_OF_TIME) return 'the end of time';
  return new Date(time).toISOString();
}

/** The start of the period of length `size` that holds `time`. Right for negative times, unlike a bare `%`. */
export function floorTo(time: number, size: number, offset = 0): number {
  const remainder = (time - offset) % size;
  return time - (remainder < 0 ? remainder + size : remainder);
}
