import type { ResultOf } from 'serverless-stream-join/client';
import type join from './join';

export interface Email {
  /** A result can be delivered again, always under the same id. Let the mailer drop repeats by it. */
  idempotencyKey: string;
  to: string;
  subject: string;
}

type Handler = (event: { Records: { body: string }[] }) => Promise<void>;

/** A Lambda handler for the results queue, which thanks or reminds each customer. */
export function consumer(sendEmail: (email: Email) => Promise<unknown>): Handler {
  return async ({ Records }) => {
    for (const record of Records) {
      const { id, value }: ResultOf<typeof join> = JSON.parse(record.body);
      const subject =
        value.status === 'paid'
          ? `We received ${value.amount} for order ${value.order}`
          : `Order ${value.order} is waiting for your payment`;
      await sendEmail({ idempotencyKey: id, to: value.email, subject });
    }
  };
}

// This one only logs. Give it your mailer.
export const handler = consumer(async (email) => console.log(JSON.stringify(email)));
