import { sliding } from 'serverless-stream-join';
import { key, left, pair, right } from './streams';

export default left.join(right).where(key).equalTo(key).window(sliding('30s', '10s')).apply(pair);
