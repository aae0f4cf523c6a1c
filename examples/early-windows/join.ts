import { stream, tumbling } from 'serverless-stream-join';

interface Reset {
  user: string;
  country: string;
  at: string;
}

interface Transfer {
  user: string;
  payee: string;
  at: string;
}

const resets = stream<Reset>('resets', { timestamp: (reset) => reset.at });
const transfers = stream<Transfer>('transfers', { timestamp: (transfer) => transfer.at });

// Each transfer in the same hour as a reset of its user's password. With early(), it does not wait for the hour to end.
export default resets
  .join(transfers)
  .where((reset) => reset.user)
  .equalTo((transfer) => transfer.user)
  .window(tumbling('1h'))
  .early()
  .apply((reset, transfer) => ({ user: reset.user, from: reset.country, to: transfer.payee }));
