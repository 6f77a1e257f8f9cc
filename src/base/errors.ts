/** The user asked for something that cannot be meant: the program exits with status 2. Any other error gives 1. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** The text of whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
