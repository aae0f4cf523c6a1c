import path from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { StreamJoin } from 'serverless-stream-join/cdk';
import { newApp } from '../cdk/support/synth';

const entry = (name: string) => path.join(__dirname, '../../examples/chained-shipments', name);

test("the first join's functions are given the second's queue, and may send to it, also from another stack", () => {
  const app = newApp();
  const [sales, depot] = [new Stack(app, 'Sales'), new Stack(app, 'Depot')];
  const first = new StreamJoin(sales, 'Paid', { entry: entry('paid.ts') });
  new StreamJoin(sales, 'Near', { entry: entry('join.ts'), left: first });
  new StreamJoin(depot, 'Far', { entry: entry('join.ts'), left: first });

  const template = Template.fromStack(sales);
  const ofFirst = (type: string) =>
    Object.entries(template.findResources(type)).flatMap(([id, { Properties }]) =>
      /^Paid(Left|Right|Watermark)/.test(id) ? JSON.stringify(Properties) : [],
    );
  const both = /NearLeftQueue.*Depot:.*FarLeftQueue/;
  expect(ofFirst('AWS::Lambda::Function')).toEqual(Array(3).fill(expect.stringMatching(both)));
  expect(ofFirst('AWS::IAM::Policy')).toEqual(Array(3).fill(expect.stringMatching(both)));

  const define = (id: string, props: object) => () => new StreamJoin(depot, id, { entry: entry('join.ts'), ...props });
  expect(define('Unfed', {})).toThrow(/Give that join's StreamJoin as the prop left/);
  expect(define('Queue', { left: first.resultsQueue })).toThrow(/left is not a StreamJoin/);
  expect(define('Both', { left: first, right: first })).toThrow(/shipments is an ordinary stream/);
});
