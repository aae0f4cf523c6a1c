import { stream } from 'serverless-stream-join';

interface Click {
  visitor: string;
  ad: string;
  clickedAt: string;
}

interface Impression {
  visitor: string;
  ad: string;
  placement: string;
  shownAt: string;
}

const clicks = stream<Click>('clicks', { timestamp: (click) => click.clickedAt, idleAfter: '5m' });
const impressions = stream<Impression>('impressions', { timestamp: (shown) => shown.shownAt, idleAfter: '5m' });

// Each click with every showing of that ad to that visitor in the ten minutes before it, or with none.
export default clicks
  .keyBy((click) => [click.visitor, click.ad])
  .intervalJoin(impressions.keyBy((shown) => [shown.visitor, shown.ad]))
  .between('-10m', 0)
  .upperBoundExclusive()
  .leftOuter()
  .apply((click, shown, { leftTimestamp, rightTimestamp }) => ({
    visitor: click.visitor,
    ad: click.ad,
    placement: shown?.placement ?? null,
    secondsToClick: rightTimestamp === null ? null : (leftTimestamp - rightTimestamp) / 1000,
  }));
