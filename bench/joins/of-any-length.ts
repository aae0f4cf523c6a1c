import { type Join, tumbling } from 'serverless-stream-join';
import { key, left, pair, right } from './streams';

const keyed = left.keyBy(key).intervalJoin(right.keyBy(key));

export const intervalJoin = (boundMs: number): Join => keyed.between(0, boundMs).apply(pair);

export const antiJoin = (boundMs: number): Join =>
  keyed
    .between(0, boundMs)
    .anti()
    .apply(({ id, amount }) => ({ left: id, amount }));

export const earlyJoin = (sizeMs: number): Join =>
  left.join(right).where(key).equalTo(key).window(tumbling(sizeMs)).early().apply(pair);
