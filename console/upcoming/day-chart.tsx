// A bar for each minute of the next 24 hours. To the keyboard and to a screen reader it is a slider.

import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { MINUTE } from '../../contract/time.js';
import { inUtc } from '../app/preferences.js';
import { useStore } from '../app/store.js';
import { count, formatTime } from '../ui/format.js';
import { busiestMinutes, busyMinutes, MINUTES, type Forecast } from './forecast.js';

/** A minute is narrower than a pixel, so the pointer takes the tallest bar within this many pixels. */
const REACH = 12;

export function minuteInWords({ start }: Forecast, minute: number, utc: boolean): string {
  return formatTime(start + minute * MINUTE, utc, { weekday: 'short', hour: '2-digit', minute: '2-digit' });
}

/** The top of the scale: a round number whose half is a whole one. */
function scaleFor(peak: number): number {
  const step = Math.max(10 ** Math.floor(Math.log10(peak / 2)), 1) * 2;
  return Math.ceil(peak / step) * step;
}

const across = (minute: number): string => `${(100 * (minute + 0.5)) / MINUTES}%`;

/** A mark every three hours on the viewer's clock. A narrow screen has room for the `major` ones only. */
function Hours({ start, utc }: { start: number; utc: boolean }): JSX.Element {
  const marks = Array.from({ length: MINUTES }, (_, minute) => {
    const date = new Date(start + minute * MINUTE);
    const [hour, past] = utc
      ? [date.getUTCHours(), date.getUTCMinutes()]
      : [date.getHours(), date.getMinutes()];
    if (past !== 0 || hour % 3 !== 0) return null;
    return (
      <span key={minute} class={hour % 6 === 0 ? 'major' : undefined} style={{ left: across(minute) }}>
        {formatTime(date.getTime(), utc, { hour: '2-digit', minute: '2-digit' })}
        {hour === 0 && <b>{formatTime(date.getTime(), utc, { weekday: 'short' })}</b>}
      </span>
    );
  });
  return <div class="day-hours">{marks}</div>;
}

function minuteAfterKey(key: string, busy: number[], minute: number): number | undefined {
  const later = (by: number): number | undefined => busy.find((other) => other >= minute + by) ?? busy.at(-1);
  const earlier = (by: number): number | undefined =>
    busy.findLast((other) => other <= minute - by) ?? busy[0];
  const moves: Record<string, number | undefined> = {
    ArrowRight: later(1),
    ArrowUp: later(1),
    ArrowLeft: earlier(1),
    ArrowDown: earlier(1),
    PageUp: later(60),
    PageDown: earlier(60),
    Home: busy[0],
    End: busy.at(-1),
  };
  return moves[key];
}

interface Props {
  forecast: Forecast;
  chosen: number;
  onChoose: (minute: number) => void;
}

export function DayChart({ forecast, chosen, onChoose }: Props): JSX.Element {
  const utc = useStore(inUtc);
  const [pointed, setPointed] = useState<number>();
  const { counts, start } = forecast;
  const busy = useMemo(() => busyMinutes(forecast), [forecast]);
  const busiest = useMemo(() => busiestMinutes(forecast), [forecast]);
  const top = scaleFor(Math.max(...counts));
  // One job beside a peak of thousands must still show.
  const height = (minute: number): number => Math.max((100 * (counts[minute] ?? 0)) / top, 1);
  const bar = (minute: number): string => `M${minute + 0.5} 100v-${height(minute).toFixed(1)}`;
  const words = (minute: number): string =>
    `${minuteInWords(forecast, minute, utc)}, ${count(counts[minute] ?? 0, 'job')}`;
  const labelled = pointed ?? chosen;

  function minuteUnder(event: MouseEvent): number | undefined {
    const { left, width } = (event.currentTarget as HTMLElement).getBoundingClientRect();
    const distance = (minute: number): number =>
      Math.abs(left + (width * (minute + 0.5)) / MINUTES - event.clientX);
    return busiest.find((minute) => distance(minute) <= REACH);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const minute = minuteAfterKey(event.key, busy, chosen);
    // Alt and an arrow are the browser's Back and Forward.
    if (minute === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    setPointed(undefined);
    onChoose(minute);
  }

  return (
    <div class="day-chart">
      <div class="day-scale" aria-hidden="true">
        {[top, top / 2, 0].map((jobs) => (
          <span key={jobs}>{jobs.toLocaleString('en')}</span>
        ))}
      </div>
      <div
        class="day-bars"
        role="slider"
        tabIndex={0}
        aria-label="Minute whose jobs are listed"
        aria-valuemin={0}
        aria-valuemax={MINUTES - 1}
        aria-valuenow={chosen}
        aria-valuetext={words(chosen)}
        onKeyDown={onKeyDown}
        onClick={(event) => onChoose(minuteUnder(event) ?? chosen)}
        onPointerMove={(event) => setPointed(minuteUnder(event))}
        onPointerLeave={() => setPointed(undefined)}
      >
        <svg viewBox={`0 0 ${MINUTES} 100`} preserveAspectRatio="none" aria-hidden="true">
          <path class="day-grid" d={`M0 0H${MINUTES}M0 50H${MINUTES}M0 100H${MINUTES}`} />
          <path class="day-all" d={busy.map(bar).join('')} />
          <path class="day-chosen" d={bar(chosen) + bar(labelled)} />
        </svg>
        <span
          class="day-label"
          style={{
            left: across(labelled),
            bottom: `${height(labelled)}%`,
            translate: `-${across(labelled)}`,
          }}
        >
          {words(labelled)}
        </span>
      </div>
      <div aria-hidden="true">
        {useMemo(
          () => (
            <Hours start={start} utc={utc} />
          ),
          [start, utc],
        )}
      </div>
    </div>
  );
}
