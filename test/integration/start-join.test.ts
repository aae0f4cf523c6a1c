import { session, stream, tumbling } from 'serverless-stream-join';
import { drain, send } from '../support/emulators';
import { event, type Event, events, HOUR, paid, start, T0, unpaid, values, withinAnHour } from './fixtures';

const id = (element: Event) => element.id;

test('matches leave at a flush, and absences only when the watermark has passed, with two joins at once', async () => {
  const [pairs, absences] = await Promise.all([start(paid), start(unpaid)]);
  for (const running of [pairs, absences]) {
    await send(running.leftQueueUrl, [event('a'), event('b'), event('c', 5)]);
    await send(running.rightQueueUrl, [event('a', HOUR)]);
  }
  await Promise.all([pairs.flush(), absences.watermark(T0 + HOUR - 1)]);
  expect(await values(pairs)).toEqual(['a']);
  expect(await values(absences)).toEqual([]);

  await absences.watermark(new Date(T0 + HOUR + 1));
  expect(await drain(absences.resultsQueueUrl)).toMatchObject([{ key: 'b', value: 'b' }]);
  void absences.end();
  expect(await values(absences)).toEqual(['c']);
  expect(await values(absences)).toEqual([]);
});

test('after a reset, the same fixtures give the same results under the same ids', async () => {
  const running = await start(unpaid);
  const play = async () => {
    await send(running.leftQueueUrl, [event('c'), event('b'), event('a', 1)]);
    await running.end();
    return running.results();
  };
  const first = await play();
  expect(first.map(({ value }) => value)).toEqual(['b', 'c', 'a']);
  await send(running.leftQueueUrl, [event('late'), 'not JSON']);
  await running.flush();
  await send(running.rightQueueUrl, [event('a', 2)]);

  await running.reset();
  expect(await play()).toEqual(first);
  expect([await running.late(), await running.rejected()]).toEqual([[], []]);
});

test('late and rejected elements, and a join function that throws, give their records', async () => {
  const windows = events('a').join(events('b')).where(id).equalTo(id).window(tumbling('1m'));
  const running = await start(
    windows.apply((left) => {
      if (left.id === 'bad') throw new Error('No such customer.');
      return left.id;
    }),
    { keyGroups: 1 },
  );
  for (const url of [running.leftQueueUrl, running.rightQueueUrl]) await send(url, [event('bad'), event('good')]);
  await running.watermark(T0 + 60_000);
  await send(running.leftQueueUrl, [event('slow'), '{']);
  await running.flush();
  expect(await values(running)).toEqual(['good']);
  expect(await running.late()).toMatchObject([{ side: 'left', key: 'slow' }]);
  const rejected = (await running.rejected()).sort((a, b) => a.stage.localeCompare(b.stage));
  expect(rejected).toMatchObject([{ body: '{' }, { key: 'bad', reason: expect.stringContaining('No such customer.') }]);
});

test('a processing-time join takes its times from the queue, and still waits for the test', async () => {
  const sessions = stream<Event>('a').join(stream<Event>('b')).where(id).equalTo(id).window(session('1h'));
  const running = await start(sessions.apply(id));
  for (const url of [running.leftQueueUrl, running.rightQueueUrl]) await send(url, [event('a')]);
  await running.watermark(Date.now() + HOUR / 2);
  expect(await values(running)).toEqual([]);
  await running.watermark(Date.now() + 2 * HOUR);
  expect(await values(running)).toEqual(['a']);
});

test('a time that cannot be read is refused, and warnings are kept until a reset', async () => {
  const running = await start(withinAnHour.apply(id));
  await expect(running.watermark('soon')).rejects.toThrow('the watermark is "soon"');
  await send(running.leftQueueUrl, [{ id: 'a', at: T0 / 1000 }]);
  await running.watermark(T0 / 1000);
  expect(running.warnings).toEqual([
    expect.stringMatching(/the watermark 1767225600 is 1970.*multiply it by 1000/),
    expect.stringContaining("timestampUnit: 's'"),
  ]);
  await running.reset();
  expect(running.warnings).toEqual([]);
});

test('an early window sends its pairs at a flush, and an as-of join waits for the watermark', async () => {
  const early = await start(
    events('a').join(events('b')).where(id).equalTo(id).window(tumbling('1h')).early().apply(id),
  );
  const asOf = await start(
    events('a')
      .keyBy(id)
      .asOfJoin(events('b').keyBy(id))
      .apply((_left, right) => right.at - T0),
  );
  for (const running of [early, asOf]) {
    await send(running.leftQueueUrl, [event('a', 10)]);
    await send(running.rightQueueUrl, [event('a', 7)]);
    await running.flush();
  }
  expect([await values(early), await values(asOf)]).toEqual([['a'], []]);
  await asOf.watermark(T0 + 11);
  expect(await values(asOf)).toEqual([7]);
});

test('the end leaves no call waiting for its retry', async () => {
  let isDown = true;
  const lookUp = (order: Event) => {
    if (isDown) throw new Error('The service is down.');
    return order.id;
  };
  const running = await start(withinAnHour.apply(lookUp, { retryFor: '1h' }));
  for (const url of [running.leftQueueUrl, running.rightQueueUrl]) await send(url, [event('a')]);
  await running.flush();
  expect(await values(running)).toEqual([]);
  isDown = false;
  await running.end();
  expect([await values(running), await running.rejected()]).toEqual([['a'], []]);
});
