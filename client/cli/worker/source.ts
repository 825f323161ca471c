/** Where a worker's runs come from: a port or a queue. */
export interface Source {
  /** For the line that says the worker is ready. */
  description: string;
  /** Called once the runs have been drained. Resolves when the last answer is sent, or the last message deleted. */
  close(): Promise<void>;
}
