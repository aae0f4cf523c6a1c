import { testDriver } from 'serverless-stream-join/testing';
import { MINUTE, SECOND } from '../../lib/common/duration';
import { between, ids, NOW, played, valuesOf } from './play';

// A bound of three days is kept by key, and the others packed.
describe.each(['15m', '3d'])('between(0, %j)', (bound) => {
  test('a payment that is sent 90 s after its timestamp is late, and its order is not called unpaid', async () => {
    const driver = await testDriver(between(0, bound).anti().apply(ids), { now: NOW });
    await driver.left({ id: 'paid', key: 'a', ts: NOW });
    await driver.left({ id: 'unpaid', key: 'b', ts: NOW });
    for (let waited = 0; waited <= 2 * MINUTE; waited += 10 * SECOND) {
      await driver.watermark(driver.now - 5 * SECOND);
      await driver.advanceClock('10s');
    }
    await driver.right({ id: 'payment', key: 'a', ts: driver.now - 90 * SECOND });
    await driver.end();
    expect([valuesOf(driver), driver.late.map(({ side }) => side)]).toEqual([['unpaid+'], ['right']]);
  });

  test.each([
    ['inner', []],
    ['semi', ['l1+']],
    ['leftOuter', ['l1+r2']],
    ['fullOuter', ['l1+r2']],
    ['anti', []],
  ])('%s', async (type, expected) => {
    const step = type === 'inner' ? between(0, bound) : between(0, bound)[type]();
    const driver = await played(step.apply(ids), 'l1 w100 r2 r0 l50 end');
    expect([valuesOf(driver), driver.late.length]).toEqual([expected, 3]);
  });
});
