import { setTimeout as sleep } from 'node:timers/promises';

/** Runs each task again and again while `scenario` runs. A task resolves to whether it found work. */
export async function whileRepeating(
  tasks: readonly (() => Promise<unknown>)[],
  scenario: () => Promise<unknown>,
): Promise<void> {
  let running = true;
  const loops = tasks.map(async (task) => {
    while (running) if (!(await task())) await sleep(400);
  });
  try {
    await Promise.race([scenario(), ...loops]);
  } finally {
    running = false;
    await Promise.allSettled(loops);
  }
}
