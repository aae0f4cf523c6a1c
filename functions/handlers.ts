import type { Join } from '../lib/define/join';
import { type IngestHandler, ingestHandler } from './ingest';
import type { HandlerOptions } from './runtime';
import { type WatermarkHandler, watermarkHandler } from './watermark';

/** What a join's bundle exports. */
export interface JoinHandlers {
  readonly left: IngestHandler;
  readonly right: IngestHandler;
  readonly watermark: WatermarkHandler;
}

export function joinHandlers(join: Join, options: HandlerOptions = {}): JoinHandlers {
  return {
    left: ingestHandler(join, 'left', options),
    right: ingestHandler(join, 'right', options),
    watermark: watermarkHandler(join, options),
  };
}
