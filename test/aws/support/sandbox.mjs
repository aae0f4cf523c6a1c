// Stands in for a Lambda sandbox: runs a bundle's handlers on request, and can die after any call to AWS.
import { subscribe } from 'node:diagnostics_channel';
import { createRequire } from 'node:module';
import process from 'node:process';

const handlers = createRequire(import.meta.url)(process.argv[2]);
let callsLeft = Infinity;

subscribe('http.client.response.finish', () => {
  if (--callsLeft === 0) process.kill(process.pid, 'SIGKILL');
});

process.on('disconnect', () => process.exit());
process.on('message', async ({ role, event, timeoutMs, dieAfterCalls }) => {
  callsLeft = dieAfterCalls ?? Infinity;
  const deadline = Date.now() + timeoutMs;
  process.send(await handlers[role](event, { getRemainingTimeInMillis: () => deadline - Date.now() }));
});
