import { key, left, right } from './streams';

export default left.keyBy(key).intervalJoin(right.keyBy(key)).between(0, '15m').anti().apply((a) => ({ left: a.id, amount: a.amount }));
