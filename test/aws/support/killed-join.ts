import { sliding } from 'serverless-stream-join';
import { byKey, names, withinAMinute } from './readings';

export const JOINS = {
  sliding: byKey().window(sliding('2m', '1m')).apply(names),
  'outer interval': withinAMinute().fullOuter().apply(names),
};

export default JOINS[(process.env.JOIN ?? 'sliding') as keyof typeof JOINS];
