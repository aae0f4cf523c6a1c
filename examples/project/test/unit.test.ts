import { testDriver } from 'serverless-stream-join/testing';
import join from '../src/join';
import { minute, order, payment } from './fixtures';

test('a payment within 15 minutes makes its order paid at once', async () => {
  const driver = await testDriver(join);
  await driver.left(order('ann', 0));
  await driver.right(payment('ann', 15));
  expect(driver.results).toMatchObject([{ value: { status: 'paid', order: 'ann', amount: 20 } }]);
});

test('a later payment leaves it unpaid, even if functions crash and messages repeat', async () => {
  const driver = await testDriver(join, { faults: true });
  await driver.left(order('bob', 0));
  await driver.right(payment('bob', 16));
  await driver.watermark(minute(14));
  expect(driver.results).toEqual([]);

  await driver.watermark(minute(16));
  expect(driver.results).toMatchObject([{ value: { status: 'unpaid', order: 'bob' } }]);
});
