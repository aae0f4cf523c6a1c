import { MINUTE } from './duration';

/** A producer that earns a warning earns it with every batch. */
const WARNING_INTERVAL_MS = 15 * MINUTE;

/** Equal for warnings that differ only in their figures, such as the timestamp that each quotes. */
export function warningKind(warning: string): string {
  return warning.replace(/\d+/g, '');
}

/** Returns a function that lets a warning through now and then. Each kind counts apart, so none hides another. */
export function throttledWarnings(): (warning: string | undefined) => string | undefined {
  const warnedAt = new Map<string, number>();
  return (warning) => {
    if (warning === undefined) return undefined;
    const kind = warningKind(warning);
    if (Date.now() - (warnedAt.get(kind) ?? -Infinity) < WARNING_INTERVAL_MS) return undefined;
    warnedAt.set(kind, Date.now());
    return warning;
  };
}
