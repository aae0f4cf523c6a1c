import { resultsOf, stream } from 'serverless-stream-join';
import paid from './paid';

type Shipment = { orderId: string; carrier: string; shippedAt: string };

const shipments = stream<Shipment>('shipments', { timestamp: (shipment) => shipment.shippedAt, idleAfter: '10m' });

/**
 * The second join of the chain: each of the first's results, with its shipment if that left within an hour.
 *
 * streamjoin run paid.ts --left orders.jsonl --right payments.jsonl | streamjoin run join.ts --left - --right shipments.jsonl
 */
export default resultsOf(paid)
  .keyBy((sale) => sale.order)
  .intervalJoin(shipments.keyBy((shipment) => shipment.orderId))
  .between(0, '1h')
  .leftOuter()
  .apply((sale, shipment) => ({ ...sale, carrier: shipment?.carrier ?? null }));
