import { randomUUID } from 'node:crypto';
import { type Deployment, deploymentOutput } from '../../../lib/aws/deployment';
import { withServer } from '../../aws/support/loopback-server';

type Answer = { outputs: string[]; status?: string } | { errorCode: string };

const stacks = new Map<string, Answer>();

/** The Authorization header of the last request for each stack, which names the key and the region. */
export const signatures = new Map<string, string>();

export function addStack(answer: Answer): string {
  const name = `Shop-${randomUUID().slice(0, 8)}`;
  stacks.set(name, answer);
  return name;
}

export const stackOf = (...joins: Deployment[]): string =>
  addStack({ outputs: ['not a join', ...joins.map((join) => JSON.stringify(deploymentOutput(join)))] });

function toXml(answer: Answer): string {
  if ('errorCode' in answer) {
    return `<ErrorResponse><Error><Type>Sender</Type><Code>${answer.errorCode}</Code><Message>No.</Message></Error></ErrorResponse>`;
  }
  const outputs = answer.outputs.map((value) => `<member><OutputValue>${value}</OutputValue></member>`).join('');
  const stack = `<StackStatus>${answer.status ?? 'CREATE_COMPLETE'}</StackStatus><Outputs>${outputs}</Outputs>`;
  return `<DescribeStacksResponse><DescribeStacksResult><Stacks><member>${stack}</member></Stacks></DescribeStacksResult></DescribeStacksResponse>`;
}

// A stand-in for CloudFormation's DescribeStacks, on loopback, for as long as the test file runs.
let stop: () => void;
let stopped: Promise<void>;

beforeAll(
  () =>
    new Promise<void>((ready) => {
      stopped = withServer(
        (body, response, { headers }) => {
          const name = new URLSearchParams(body).get('StackName')!;
          const answer = stacks.get(name) ?? { errorCode: 'ValidationError' };
          signatures.set(name, headers.authorization ?? '');
          response.writeHead('errorCode' in answer ? 400 : 200, { 'content-type': 'text/xml' }).end(toXml(answer));
        },
        (url) => {
          process.env.AWS_ENDPOINT_URL_CLOUDFORMATION = url;
          ready();
          return new Promise<void>((resolve) => (stop = resolve));
        },
      );
    }),
);

afterAll(() => {
  stop();
  return stopped;
});
