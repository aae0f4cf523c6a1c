import { tumbling } from 'serverless-stream-join';
import { key, left, pair, right } from './streams';

export default left.join(right).where(key).equalTo(key).window(tumbling('15m')).early().apply(pair);
