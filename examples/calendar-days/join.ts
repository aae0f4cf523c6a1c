import { calendar, stream } from 'serverless-stream-join';

interface Entry {
  shop: string;
  amount: number;
  at: string;
}

const timeZone = 'America/New_York';
const localDate = new Intl.DateTimeFormat('sv', { timeZone });
const sum = (entries: readonly Entry[]): number => entries.reduce((total, { amount }) => total + amount, 0);

// A till that is silent for over five minutes is taken to have nothing to report, and not to be stalled.
const idleAfter = '5m';
const sales = stream<Entry>('sales', { timestamp: (sale) => sale.at, idleAfter });
const refunds = stream<Entry>('refunds', { timestamp: (refund) => refund.at, idleAfter });

// Each shop's takings for each New York day. The clocks go forward on 9 March 2025, so that day has 23 hours.
export default sales
  .coGroup(refunds)
  .where((sale) => sale.shop)
  .equalTo((refund) => refund.shop)
  .window(calendar('day', { timeZone }))
  .apply((sold, refunded, { key, window }) => ({
    shop: key,
    day: localDate.format(window.start),
    hours: (window.end - window.start) / 3_600_000,
    takings: sum(sold) - sum(refunded),
  }));
