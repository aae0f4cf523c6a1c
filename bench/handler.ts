import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { bundleJoin } from '../cdk/bundle';
import { VARIABLES } from '../functions/environment';
import { joinFile } from './joins';

export interface HandlerFigures {
  readonly bundleKilobytes: number;
  /** To load the bundle in a new process on this machine: the median of five. It makes no request. */
  readonly startUpMs: number;
}

const LOAD = 'const start = performance.now(); require(process.argv[1]); console.log(performance.now() - start);';

export function measureHandler(folder: string): HandlerFigures {
  const bundle = bundleJoin(joinFile('tumbling'), { outDir: folder });
  const endpoint = 'http://127.0.0.1:9';
  const queues = ['left', 'right', 'results', 'late', 'rejected', 'work'].map((name) => [
    `${name}Queue`,
    `${endpoint}/0/${name}`,
  ]);
  const env = {
    AWS_REGION: 'us-east-1',
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_SECRET_ACCESS_KEY: 'dummy',
    AWS_EC2_METADATA_DISABLED: 'true',
    [VARIABLES.deployment]: JSON.stringify({
      streamJoin: 1,
      name: 'Bench',
      table: 'bench',
      ...Object.fromEntries(queues),
    }),
  };
  const load = (): number =>
    Number(execFileSync(process.execPath, ['--no-warnings', '-e', LOAD, bundle], { env, encoding: 'utf8' }));
  const times = Array.from({ length: 5 }, load).sort((a, b) => a - b);
  return { bundleKilobytes: statSync(bundle).size / 1024, startUpMs: times[2]! };
}
