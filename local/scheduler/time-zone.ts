import { DAY } from '../../contract/time.js';
import { AwsError } from '../aws/service.js';

/** Converts between instants and wall times. A wall time is what the zone's clocks show, counted as if it were UTC. */
export class TimeZone {
  /** A formatter is slow to build and large, so schedules share them. */
  static readonly #known = new Map<string, TimeZone>();
  readonly #format: Intl.DateTimeFormat;

  static named(name: string): TimeZone {
    const zone = this.#known.get(name) ?? new TimeZone(name);
    this.#known.set(name, zone);
    return zone;
  }

  private constructor(name: string) {
    const refusal = new AwsError(
      'ValidationException',
      `Invalid timezone ${name}. Expected an exact IANA name.`,
    );
    try {
      this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    } catch {
      throw refusal;
    }
    // Intl also takes offsets and any letter case. It resolves an alias to another name, so only its capitals can be checked.
    const resolved = this.#format.resolvedOptions().timeZone;
    const miscased = resolved !== name && resolved.toLowerCase() === name.toLowerCase();
    if (miscased || /(^|\/)[^A-Z]/.test(name)) throw refusal;
  }

  wallTime(instant: number): number {
    return instant + this.#offset(instant);
  }

  /** When the clocks first show `wallTime`, unless a clock change skips it. */
  firstInstant(wallTime: number): number | undefined {
    // A time repeats when the offset shrinks, so the earlier offset gives the first pass.
    return [wallTime - DAY, wallTime + DAY]
      .map((nearby) => wallTime - this.#offset(nearby))
      .find((instant) => this.wallTime(instant) === wallTime);
  }

  #offset(instant: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(instant)) ?? [];
    return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }
}
