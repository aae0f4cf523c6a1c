import { key, left, pair, right } from './streams';

export default left.keyBy(key).intervalJoin(right.keyBy(key)).between(0, '1h').apply(pair);
