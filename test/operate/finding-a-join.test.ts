import type { StatusReport } from '../../lib/diagnose/status/status-report';
import { createDeployment } from '../support/emulators';
import { streamjoin, streamjoinJson } from './support/in-process';
import { addStack, signatures, stackOf } from './support/stacks';

const failure = async (...args: string[]) => {
  const { code, stderr } = await streamjoin('status', ...args);
  expect(code).toBe(1);
  return stderr;
};

test('a stack with several joins needs --join, and lists them', async () => {
  const paid = await createDeployment({ name: 'Paid' });
  const stack = stackOf({ ...paid, name: 'Unpaid', table: 'gone' }, { ...paid, leftDeadLetterQueue: undefined });
  expect(await failure(stack)).toContain('has 2 joins. Give --join with one of: Paid, Unpaid.');
  expect(await failure(stack, '--join', 'paid')).toContain(
    'has no join "paid". Give --join with one of: Paid, Unpaid.',
  );
  expect(await failure(stack, '--join', 'Unpaid')).toContain('gone does not exist, though the stack names it');
  const report = await streamjoinJson<StatusReport>('status', stack, '--join', 'Paid');
  expect(report).toMatchObject({ join: 'Paid', queues: { leftDeadLetters: null } });
});

test('the region comes from the flag, an ARN or the environment', async () => {
  const arn = 'arn:aws:cloudformation:eu-north-1:000000000000:stack/Shop/1';
  expect(await failure('Shop')).toContain('There is no stack "Shop" in us-east-1');
  expect(await failure(arn)).toContain('in eu-north-1');
  expect(await failure('Shop', '--region', 'eu-west-2')).toContain('in eu-west-2');
  expect(signatures.get('Shop')).toContain('/eu-west-2/cloudformation/');
  expect(await failure('Shop', '--region', 'not a region')).toContain('"not a region" is not an AWS region');
});

test.each([
  [{ outputs: ['42'] }, 'has no StreamJoin'],
  [{ outputs: [], status: 'CREATE_IN_PROGRESS' }, 'is in state CREATE_IN_PROGRESS'],
  [{ errorCode: 'AccessDenied' }, 'Access is denied to cloudformation:DescribeStacks on Shop-'],
  [{ errorCode: 'ExpiredToken' }, 'AWS did not accept the credentials'],
])('puts %j in words', async (answer, message) => {
  expect(await failure(addStack(answer))).toContain(message);
});
