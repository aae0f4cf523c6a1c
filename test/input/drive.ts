import { type Stream, stream, tumbling } from 'serverless-stream-join';
import { testDriver } from 'serverless-stream-join/testing';
import { NOW } from '../joins/play';

/** Gives every element of `rows` that is accepted, as the join function sees it. */
export function everyElementOf(rows: Stream<unknown>, key = (row) => row.key) {
  return rows
    .join(stream('others', { timestamp: (row) => row.at }))
    .where(key)
    .equalTo((row) => row.key)
    .window(tumbling('1m'))
    .leftOuter()
    .apply((row) => row);
}

export const bodyOf = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));

/** Sends each body to the left side, and ends the input. */
export async function outcomeOf(join, ...bodies: unknown[]) {
  const driver = await testDriver(join, { now: NOW });
  for (const body of bodies) await driver.sendBody('left', bodyOf(body));
  await driver.end();
  return {
    ...driver,
    values: driver.results.map(({ value }) => value),
    reasons: driver.rejected.map(({ reason }) => reason),
  };
}
