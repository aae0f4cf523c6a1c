import type { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { IAlarmAction } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { ILayerVersion, Tracing } from 'aws-cdk-lib/aws-lambda';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { IConstruct } from 'constructs';

/** A `StreamJoin`, as another one takes it. */
export interface IStreamJoin extends IConstruct {
  readonly resultsQueue: IQueue;
  readonly table: ITable;
}

export interface StreamJoinProps {
  /** The path of a `.ts`, `.js` or `.mjs` file whose default export is a join. */
  readonly entry: string;

  /**
   * The `StreamJoin` that feeds the left side, which the join file defines with `resultsOf`.
   * @default none: producers send to the left queue
   */
  readonly left?: IStreamJoin;
  /**
   * The `StreamJoin` that feeds the right side.
   * @default none
   */
  readonly right?: IStreamJoin;

  /**
   * An existing queue of left elements. The join must be its only consumer.
   * @default a new queue with a dead-letter queue
   */
  readonly leftQueue?: IQueue;
  /**
   * An existing queue of right elements. The join must be its only consumer.
   * @default a new queue with a dead-letter queue
   */
  readonly rightQueue?: IQueue;
  /**
   * The dead-letter queue that an imported `leftQueue` already has, for its alarm and for `streamjoin redrive`.
   * @default that of `leftQueue`, if CDK knows it
   */
  readonly leftDeadLetterQueue?: IQueue;
  /**
   * The dead-letter queue that an imported `rightQueue` already has, for its alarm and for `streamjoin redrive`.
   * @default that of `rightQueue`, if CDK knows it
   */
  readonly rightDeadLetterQueue?: IQueue;
  /**
   * An existing queue for results, FIFO or standard. Several joins may share one.
   * @default a new queue
   */
  readonly resultsQueue?: IQueue;
  /**
   * How long a new results queue hides a result that its consumer has received. For a Lambda function it must be at
   * least the function's timeout, and AWS advises six times that.
   * @default 30 seconds
   */
  readonly resultsVisibilityTimeout?: Duration;
  /**
   * Where a new results queue moves a result that its consumer keeps failing on: `true` for a new queue, an existing
   * queue, or either with the receives that a result gets first, which are otherwise 5. An alarm watches it.
   * @default none: on a FIFO queue such a result blocks those of its key for 14 days
   */
  readonly resultsDeadLetterQueue?: boolean | IQueue | { readonly queue?: IQueue; readonly maxReceiveCount?: number };
  /**
   * Whether new input queues are FIFO. Those give batches of at most 10, which cost far more for each element.
   * @default false
   */
  readonly fifoInputs?: boolean;
  /**
   * Whether a new results queue is FIFO, which removes the repeats of five minutes.
   * @default true
   */
  readonly fifoResults?: boolean;

  /**
   * The most messages that one ingest takes from a standard queue.
   * @default 1000, or 10 if `batchingWindow` is zero
   */
  readonly batchSize?: number;
  /**
   * How long Lambda gathers a batch from a standard queue. Larger batches are cheaper. With none, a new interval join
   * matches at ingest, and costs more.
   * @default 10 seconds
   */
  readonly batchingWindow?: Duration;
  /**
   * The most ingests that run at once for each side, from 2 to 1,000.
   * @default no limit on a new queue with default batches and receives, which is cheapest; otherwise 10
   */
  readonly maxConcurrency?: number;
  /**
   * How many groups the keys are spread over, from 1 to 256. Groups fire in parallel. It cannot change later.
   * @default 4
   */
  readonly keyGroups?: number;

  /**
   * A new interval join whose bounds span no more than this stores its elements packed, and any other stores each under
   * its key. Zero suits a busy join of kilobyte elements, for which packing is dearer. A table never changes its layout.
   * @default - two hours, or zero with no batching window. At most a day
   */
  readonly packedUpTo?: Duration;

  /**
   * How long a failed batch waits for its next attempt. It is set on new input queues. For an imported queue, whose
   * timeout CDK cannot see, give the timeout that the queue has.
   * @default 35 seconds if both input queues are new and the other props leave room for it; otherwise 190 seconds, or
   * six times `ingestTimeout` plus `batchingWindow` if that is longer
   */
  readonly visibilityTimeout?: Duration;
  /**
   * The attempts after which a new input queue moves a message to its dead-letter queue.
   * @default as many as outlast five hours, from 100 to 1,000
   */
  readonly maxReceiveCount?: number;
  /**
   * How long a message may stay unseen in a healthy queue. Windows fire this much later.
   * @default 60 seconds, or six times `batchingWindow` if that is longer
   */
  readonly settlingPeriod?: Duration;
  /**
   * The time between moves of the watermark while work is pending, from 1 to 60 seconds.
   * @default 10 seconds
   */
  readonly tickInterval?: Duration;
  /**
   * How long the ids of consumed elements are remembered, so that a repeat is not reported as late.
   * @default 4 days
   */
  readonly duplicateHorizon?: Duration;

  /** @default 15 seconds with the short default of `visibilityTimeout`, and otherwise 30 */
  readonly ingestTimeout?: Duration;
  /**
   * In MB.
   * @default 512
   */
  readonly ingestMemorySize?: number;
  /**
   * A firing that needs longer continues in another invocation.
   * @default 2 minutes
   */
  readonly watermarkTimeout?: Duration;
  /**
   * In MB. The size of a firing's passes and of the largest coGroup follow it.
   * @default 1024
   */
  readonly watermarkMemorySize?: number;
  /**
   * Variables for the join file. Those that are not tokens are also set while it is loaded at synth.
   * @default none
   */
  readonly environment?: Readonly<Record<string, string>>;
  /**
   * Packages that the join file imports, to be left out of the bundle because one of `layers` provides them.
   * @default none
   */
  readonly externalModules?: readonly string[];
  /**
   * Layers for the three functions that run the join file.
   * @default none
   */
  readonly layers?: readonly ILayerVersion[];
  /**
   * The VPC of those three functions. Their subnets need a route to SQS and DynamoDB, by NAT or by endpoints.
   * @default none
   */
  readonly vpc?: IVpc;
  /**
   * Where in `vpc` they run.
   * @default its private subnets
   */
  readonly vpcSubnets?: SubnetSelection;
  /**
   * Their security groups in `vpc`, which must let HTTPS out.
   * @default a new one for each function, which allows all outbound traffic
   */
  readonly securityGroups?: readonly ISecurityGroup[];
  /**
   * Their X-Ray tracing.
   * @default Tracing.DISABLED
   */
  readonly tracing?: Tracing;

  /**
   * Encrypts the table and every new queue.
   * @default keys that AWS owns, at no charge
   */
  readonly encryptionKey?: IKey;
  /**
   * What becomes of the table, the logs and the new queues when the join is removed.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;

  /**
   * What every alarm does when it goes off, such as `new SnsAction(topic)`.
   * @default nothing: the alarms show only in CloudWatch
   */
  readonly alarmActions?: readonly IAlarmAction[];
  /**
   * How long work may wait on a watermark that does not move before the alarm goes off.
   * @default 15 minutes, or more if the streams' `idleAfter` makes a longer pause normal
   */
  readonly stallAlarmAfter?: Duration;
  /**
   * Whether to create a CloudWatch dashboard, which AWS bills at $3 a month.
   * @default false
   */
  readonly dashboard?: boolean;
}
