// A process that is killed says nothing. So before the user's code runs on suspects, the table is told which they are,
// and a note that outlasts its process counts against them. A suspect that gets through once is cleared.

/** The deaths in a row that happened while something was among the suspects, and those in which it was the only one. */
export interface Suspicion {
  readonly deaths: number;
  readonly alone: number;
}

export const UNSUSPECTED: Suspicion = { deaths: 0, alone: 0 };

/** Any process may die between two requests. So many deaths between the same two are no chance. */
export const PROOF: Suspicion = { deaths: 4, alone: 3 };

/** Suspects are tried in this many parts, and each death leaves one part. */
export const PARTS = 32;

export const isProven = ({ deaths, alone }: Suspicion): boolean => deaths >= PROOF.deaths && alone >= PROOF.alone;

/** What is to be believed of `count` suspects if the process dies with them. */
export function afterDeath({ deaths, alone }: Suspicion, count: number): Suspicion {
  return { deaths: deaths + 1, alone: count === 1 ? alone + 1 : 0 };
}

const REQUESTS_PER_DEATH = 4;

/**
 * Makes harmless requests before suspects are tried again, while no note accuses them. Whatever else kills processes
 * gets its chance to strike here, which clears them, and it cannot meet each attempt's note at the same request.
 */
export async function tryWithoutSuspects({ deaths }: Suspicion, request: () => Promise<unknown>): Promise<void> {
  for (let made = 0; made < deaths * REQUESTS_PER_DEATH; made++) await request();
}
