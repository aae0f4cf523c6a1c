import { guardHandler } from '../../../functions/guard';
import type { AwsClients } from '../../../lib/aws/clients';
import type { Join } from '../../../lib/define/join';
import { shapeOf } from '../../../lib/define/shape';
import { DEFAULT_SETTINGS } from '../../../lib/engine/contracts/settings';
import { contextWith } from '../../../lib/integration/event-source';
import { FORMAT_VERSION } from '../../../lib/state/format';
import { recordingLogger } from './emulated-join';
import { withServer } from './loopback-server';

export interface GuardRequest {
  readonly type: 'Create' | 'Update' | 'Delete';
  readonly table: string;
  readonly join: Join;
  readonly id?: string;
  readonly clients?: AwsClients;
  /** How many of the guard's answers are turned away before one is taken. */
  readonly refusals?: number;
  readonly timeoutMs?: number;
}

export interface GuardAnswer {
  readonly Status: string;
  readonly Reason?: string;
  readonly PhysicalResourceId: string;
}

/** Calls the guard as CloudFormation does, and gives the answer that it uploads. */
export async function askGuard(request: GuardRequest): Promise<GuardAnswer | undefined> {
  const { type, table, join, id, clients, timeoutMs = 10_000 } = request;
  let { refusals = 0 } = request;
  let answer: GuardAnswer | undefined;
  await withServer(
    (body, response, { method, headers }) => {
      // The real URL is signed for a PUT with no content type.
      if (method !== 'PUT' || headers['content-type'] || refusals-- > 0) response.statusCode = 403;
      else answer = JSON.parse(body);
      response.end();
    },
    (ResponseURL) =>
      guardHandler({ clients, logger: recordingLogger([]) })(
        {
          RequestType: type,
          ResponseURL,
          StackId: 'stack',
          RequestId: 'request',
          LogicalResourceId: 'Shape',
          PhysicalResourceId: id,
          ResourceProperties: {
            TableName: table,
            Shape: JSON.stringify(shapeOf(join, DEFAULT_SETTINGS.keyGroups)),
            FormatVersion: String(FORMAT_VERSION),
          },
        },
        contextWith(timeoutMs),
      ),
  );
  return answer;
}
