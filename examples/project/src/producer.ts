import type { SQSClient } from '@aws-sdk/client-sqs';
import { sendElements } from 'serverless-stream-join/client';
import type { Order, Payment } from './events';

/** What the shop's own services call. */
export class Producer {
  constructor(
    private readonly sqs: SQSClient,
    private readonly queueUrls: { readonly orders: string; readonly payments: string },
  ) {}

  async ordersPlaced(orders: readonly Order[]): Promise<void> {
    await sendElements(this.sqs, this.queueUrls.orders, orders);
  }

  async paymentsTaken(payments: readonly Payment[]): Promise<void> {
    await sendElements(this.sqs, this.queueUrls.payments, payments);
  }
}
