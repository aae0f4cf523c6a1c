import { session } from 'serverless-stream-join';
import { key, left, pair, right } from './streams';

export default left.join(right).where(key).equalTo(key).window(session('10s')).apply(pair);
