import { withServer } from '../../aws/support/loopback-server';

export interface SqsCall {
  /** Such as `SendMessageBatch`. */
  readonly action: string;
  readonly input: { Entries: { Id: string; MessageBody: string }[]; MessageBody: string };
  /** Passes the call, or a changed one, on to the emulator. */
  forward(input?: object): Promise<Record<string, unknown>>;
}

/** Runs `use` with flags that send a command's requests past `intercept`. An answer with `__type` is an error. */
export function withSqsProxy<T>(
  intercept: (call: SqsCall) => Promise<Record<string, unknown>> | Record<string, unknown>,
  use: (...flags: string[]) => Promise<T>,
): Promise<T> {
  return withServer(
    async (body, response, request) => {
      const target = String(request.headers['x-amz-target'] ?? '');
      const headers = { 'content-type': request.headers['content-type']!, 'x-amz-target': target };
      const post = (url: string | undefined, text: string) => fetch(url!, { method: 'POST', headers, body: text });
      if (target === '')
        return response.end(await (await post(process.env.AWS_ENDPOINT_URL_CLOUDFORMATION, body)).text());
      const input = JSON.parse(body);
      const forward = async (changed = input) =>
        (await (await post(process.env.AWS_ENDPOINT_URL_SQS, JSON.stringify(changed))).json()) as Record<
          string,
          unknown
        >;
      const answer = await intercept({ action: target.split('.')[1]!, input, forward });
      response
        .writeHead(answer.__type ? 400 : 200, { 'content-type': headers['content-type'] })
        .end(JSON.stringify(answer));
    },
    (url) => use('--endpoint-url', url),
  );
}
