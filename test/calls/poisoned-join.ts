import { stream, tumbling } from 'serverless-stream-join';

interface Element {
  key: string;
  ts: number;
  harm?: string;
}

function keyOf({ key, harm }: Element): string {
  if (harm === 'kills a selector') process.kill(process.pid, 'SIGKILL');
  if (harm === 'hangs a selector') for (;;);
  return key;
}

const [left, right] = ['left', 'right'].map((name) => stream<Element>(name, { timestamp: ({ ts }) => ts }));

export default left!
  .join(right!)
  .where(keyOf)
  .equalTo(keyOf)
  .window(tumbling('10s'))
  .apply(({ key, harm }) => {
    if (harm === 'kills the function') process.kill(process.pid, 'SIGKILL');
    if (harm === 'hangs the function') for (;;);
    return key;
  });
