/** How late DynamoDB does something: each time anew, by `random() * maxMs` on local mode's clock. */
export interface Delay {
  maxMs: number;
  /** Returns a number in [0, 1). */
  random(): number;
}
