import { GetQueueAttributesCommand, SetQueueAttributesCommand } from '@aws-sdk/client-sqs';
import { clients, createQueue } from '../../support/emulators';

/** Makes a queue give up on a message that has been received once. */
export async function addRedrivePolicy(QueueUrl: string): Promise<void> {
  const { sqs } = clients();
  const { Attributes } = await sqs.send(
    new GetQueueAttributesCommand({ QueueUrl: await createQueue('dead'), AttributeNames: ['QueueArn'] }),
  );
  const RedrivePolicy = JSON.stringify({ deadLetterTargetArn: Attributes!.QueueArn, maxReceiveCount: 1 });
  await sqs.send(new SetQueueAttributesCommand({ QueueUrl, Attributes: { RedrivePolicy } }));
}
