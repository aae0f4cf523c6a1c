/** A join was defined in a way that cannot run. The message gives the value and the fix. */
export class DefinitionError extends Error {
  override readonly name = 'DefinitionError';
}

/** A short, printable form of any value, for error messages. */
export function show(value: unknown): string {
  let text: string;
  try {
    text = typeof value === 'object' || typeof value === 'string' ? JSON.stringify(value) : String(value);
  } catch {
    text = Object.prototype.toString.call(value);
  }
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** The message of whatever was thrown. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : show(error);
}
